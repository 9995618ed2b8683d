import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { VERSION } from '#gateway/config/version.js';
import { spawnGateway } from '../support/gateway-process.js';
import { expectPages, expectWriteAndQuery, ROOT, run, scratchFolder } from './support.js';

const scratch = scratchFolder();
// Variables rather than flags, so that they also reach the npm that prepares a git dependency.
const QUIET_NPM = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', SCARF_ANALYTICS: 'false' };

async function tarball() {
  return join(scratch, await run(['npm', 'pack', '--silent', '--pack-destination', scratch]));
}

/** A repository of the files as they are now, committed or not. */
async function gitUrl() {
  const cwd = join(scratch, 'repository');
  if (!existsSync(cwd)) {
    const files = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
    for (const file of files.split('\0'))
      if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(cwd, file));
    const identity = [
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      '-c',
      'commit.gpgsign=false',
    ];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']])
      await run(['git', ...args], { cwd });
  }
  return `git+${pathToFileURL(cwd)}`;
}

async function intoProject(cwd, source) {
  writeFileSync(join(cwd, 'package.json'), '{"private":true}');
  await run(['npm', 'install', source], { cwd, env: QUIET_NPM });
  return join(cwd, 'node_modules', '.bin', 'iotdb-gateway');
}

async function globally(cwd, source) {
  await run(['npm', 'install', '--global', '--prefix', join(cwd, 'prefix'), source], { cwd, env: QUIET_NPM });
  return join(cwd, 'prefix', 'bin', 'iotdb-gateway');
}

const filesIn = (folder) => readdirSync(folder, { recursive: true }).sort();

test.each([
  ['tarball-project', tarball, intoProject],
  ['git-global', gitUrl, globally],
])('%s: the installed command serves on the local IoTDB', async (name, source, install) => {
  const cwd = join(scratch, name);
  mkdirSync(cwd);
  const command = await install(cwd, await source());

  const installed = join(realpathSync(command), '..', '..');
  expect(installed).toContain(realpathSync(cwd));
  expect(filesIn(join(installed, 'dist'))).toEqual(filesIn(join(ROOT, 'dist')));
  expect(readFileSync(join(installed, 'LICENSE'), 'utf8')).toContain('Apache License');
  expect(readdirSync(installed)).not.toContain('test');
  expect(await run([command, '--version'], { cwd })).toBe(VERSION);
  expect(await run([command, '--help'], { cwd })).toContain('--iotdb-nodes');
  const settings = await run([command, 'config', '--iotdb-username=a', '--iotdb-password=secret'], { cwd });
  expect(settings).toContain('IOTDB_PASSWORD=(hidden)');

  const { IOTDB_MAVEN_URL } = process.env;
  const gateway = await spawnGateway({ IOTDB_MAVEN_URL }, { command: [command], cwd });
  onTestFinished(gateway.stop);
  await expectWriteAndQuery(gateway.url);
  await expectPages(gateway.url);
  expect(await gateway.stop()).toBe(0);
});
