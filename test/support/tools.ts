import { spawnSync } from 'node:child_process';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

// Where .ci/install-tools puts what the system's packages lack.
const TOOLS = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'iotdb-gateway', 'tools');
process.env.PATH = [join(TOOLS, 'bin'), join(TOOLS, 'python', 'bin'), process.env.PATH].join(delimiter);

/**
 * Whether a command such as `needs('helm', 'version')` works here, for `describe.runIf`. Where it does not,
 * this says that tests are skipped; in CI it fails instead.
 */
export function needs(command, ...args) {
  if (spawnSync(command, args, { stdio: 'ignore' }).status === 0) return true;
  const missing = `"${[command, ...args].join(' ')}" does not work on this machine`;
  if (process.env.CI) throw new Error(`${missing}, and CI may not skip its tests`);
  process.stderr.write(`Skipped some tests: ${missing}.\n`);
  return false;
}
