import { chmodSync, cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run } from './support.js';

const pathOf = async (command) => realpathSync(await run(['sh', '-c', `command -v ${command}`]));

/**
 * Makes a stand-in for the official Node image from this machine's Node, npm and shell, so that nothing is
 * pulled. Only root can write in it, not even to /tmp, which stands in for a read-only file system.
 */
export async function makeBaseImage(buildah, name) {
  const container = await buildah('from', 'scratch');
  const root = await buildah('mount', container);
  const copy = (from, to) => cpSync(realpathSync(from), join(root, to), { recursive: true });
  const programs = {
    '/usr/bin/node': process.execPath,
    '/usr/bin/env': '/usr/bin/env',
    '/bin/sh': '/bin/sh',
  };
  for (const [to, from] of Object.entries(programs)) {
    copy(from, to);
    for (const library of (await run(['ldd', from])).match(/\/\S+/g)) copy(library, library);
  }
  copy(dirname(dirname(await pathOf('npm'))), '/usr/lib/npm');
  symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/bin/npm'));
  copy(process.env.NODE_EXTRA_CA_CERTS ?? '/etc/ssl/certs/ca-certificates.crt', '/etc/certificates.pem');
  for (const folder of ['tmp', 'root']) mkdirSync(join(root, folder));
  writeFileSync(
    join(root, 'etc/passwd'),
    'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n',
  );
  const npmrc = ['cafile=/etc/certificates.pem', 'prefer-offline=true', 'update-notifier=false'];
  npmrc.push(`registry=${await run(['npm', 'config', 'get', 'registry'])}`);
  writeFileSync(join(root, 'root/.npmrc'), npmrc.join('\n'));
  chmodSync(root, 0o755);
  await buildah('config', '--env', 'PATH=/usr/bin:/bin', container);
  await buildah('commit', '--rm', '--quiet', container, name);
}
