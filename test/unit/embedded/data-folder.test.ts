import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DataFolder } from '#gateway/embedded/data-folder.js';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { printProperties } from '#gateway/embedded/profiles.js';
import { setupFailure, tempFolder } from './fixtures.js';

const state = { initialized: true, ports: { dn_rpc_port: 12345 } };
const record = { formatVersion: 1, iotdbVersion: '2.0.1-beta', ...state };

it('records its format and the IoTDB version', async () => {
  const folder = new DataFolder(join(tempFolder(), 'new', 'folder'));
  await folder.prepare();
  expect(await folder.readRecord()).toEqual({ initialized: false, ports: {} });
  await folder.writeRecord(state);
  expect(JSON.parse(readFileSync(join(folder.root, 'local-iotdb.json'), 'utf8'))).toEqual(record);
  expect(await folder.readRecord()).toEqual(state);
});

it.each([
  [
    JSON.stringify({ ...record, iotdbVersion: '1.3.3' }),
    'made by IoTDB 1.3.3, and this gateway runs 2.0.1-beta',
  ],
  [JSON.stringify({ formatVersion: 2 }), 'has format 2'],
  [JSON.stringify({ ...record, ports: { dn_rpc_port: 70000 } }), 'is damaged'],
  [JSON.stringify({ ...record, initialized: undefined }), 'is damaged'],
  ['null', 'is damaged'],
  ['{"formatVer', 'is damaged'],
])('refuses the record %s and touches nothing', async (text, problem) => {
  const dataDir = tempFolder();
  writeFileSync(join(dataDir, 'local-iotdb.json'), text);
  const message = await setupFailure(startLocalIotdb({ dataDir }));
  expect(message).toContain(problem);
  expect(message).toContain('IOTDB_DATA_DIR');
  expect(readdirSync(dataDir)).toEqual(['local-iotdb.json']);
});

it.each(['data', 'conf'])("leaves someone else's %s folder alone", async (name) => {
  const dataDir = tempFolder();
  mkdirSync(join(dataDir, name));
  expect(await setupFailure(startLocalIotdb({ dataDir }))).toContain(`${join(dataDir, name)} exists but`);
  expect(readdirSync(dataDir)).toEqual([name]);
});

it('refuses a folder that it cannot write', async () => {
  const dataDir = join(tempFolder(), 'file');
  writeFileSync(dataDir, '');
  expect(await setupFailure(startLocalIotdb({ dataDir }))).toMatch(/^Cannot use the folder .*IOTDB_DATA_DIR/);
});

it('writes any text as one Java property', () => {
  expect(printProperties({ path: 'C:\\é\nx=1', port: 1 })).toBe(
    'path=C\\u003a\\u005c\\u00e9\\u000ax\\u003d1\nport=1\n',
  );
});
