// npm runs this before it packs the package, which includes installing it from a git URL.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * For `npm install --global GIT_URL`, npm prepares a temporary clone with a second install, which inherits
 * `--global` and so puts a link to the clone where the package is about to be unpacked. This puts the empty
 * folder back. The one entry in `bundleDependencies` is the other half: with any bundle, npm waits for the
 * package before it unpacks the dependencies into that folder.
 */
function undoLinkToClone() {
  const { _PACOTE_NO_PREPARE_: preparingClone, npm_config_global_prefix: prefix } = process.env;
  if (!preparingClone || !prefix) return;
  const target = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'iotdb-gateway');
  const clone = realpathSync(fileURLToPath(new URL('..', import.meta.url)));
  if (!existsSync(target) || realpathSync(target) !== clone) return;
  unlinkSync(target);
  mkdirSync(target);
}

undoLinkToClone();
await import('./setup.js');
