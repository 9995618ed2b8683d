import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { basic, Client } from '../support/client.js';
import { MAIN, spawnGateway } from '../support/gateway-process.js';

const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-serve-'));
const local = { IOTDB_DATA_DIR: dataDir };
afterAll(() => rmSync(dataDir, { recursive: true }));

/** The last line of a start that has to fail. */
async function refusal(settings) {
  const error = await spawnGateway(settings).then(
    (gateway) => gateway.stop().then(() => expect.fail('It started')),
    (failure) => failure,
  );
  expect(error.message).toMatch(/^The gateway ended with 1: /);
  expect(error.message).not.toMatch(/\n\s+at /);
  return error.message.split(/\n|with 1: /).at(-1);
}

test('a start that cannot work ends with one line that says what to do', async () => {
  const taken = createServer();
  await once(taken.listen(0, '127.0.0.1'), 'listening');
  expect(await refusal({ ...local, PORT: taken.address().port })).toMatch(/is taken; .* PORT/);
  taken.close();
  expect(await refusal({ IOTDB_POOL_SIZE: 'many' })).toMatch(/^IOTDB_POOL_SIZE .* whole number/);
  expect(await refusal({ ...local, PATH: dataDir, JAVA_HOME: undefined })).toMatch(/Java/);
});

test(
  'the local IoTDB keeps its data and its password, and is never open with the default one',
  { timeout: 300_000 },
  async () => {
    expect(await refusal({ ...local, HOST: '0.0.0.0' })).toMatch(/default password/);

    const first = await spawnGateway(local);
    const root = new Client(first.url);
    await root.ok('/v1/insert/record', { device: 'root.plant.pump', time: 1, values: { rpm: 1480.5 } });
    await root.execute("ALTER USER root SET PASSWORD 'changed1'");
    expect(first.output.join('\n')).toContain(`curl -u root:root ${first.url}/v1/databases`);
    expect(await refusal(local)).toMatch(/in use/);
    expect(await first.stop()).toBe(0);

    const second = await spawnGateway({ ...local, HOST: '0.0.0.0' });
    const rows = await new Client(second.url, basic('root', 'changed1')).rows('root.plant.pump.rpm');
    expect(await second.stop()).toBe(0);
    expect(rows).toEqual([[1, 1480.5]]);
  },
);

test('SIGTERM to npm start reaches the gateway', async () => {
  const unused = createServer((socket) => socket.destroy());
  await once(unused.listen(0, '127.0.0.1'), 'listening');
  const settings = { IOTDB_NODES: `127.0.0.1:${unused.address().port}` };
  const gateway = await spawnGateway(settings, { command: ['npm', 'start'] });
  expect(await gateway.stop()).toBe(0);
  unused.close();
  await expect(fetch(`${gateway.url}/health/live`)).rejects.toThrow();
});

test('SIGTERM ends a gateway that is still loading', async () => {
  // This sends the signal as soon as the gateway listens for it, which must be before it loads any library.
  const sendSignal = `
    import { createRequire } from 'node:module';
    process.on('newListener', (event) => {
      if (event !== 'SIGTERM') return;
      console.log('libraries:', Object.keys(createRequire('/').cache).length);
      setImmediate(() => process.kill(process.pid));
    });`;
  const command = [
    process.execPath,
    '--import',
    `data:text/javascript,${encodeURIComponent(sendSignal)}`,
    MAIN,
  ];
  await expect(spawnGateway(local, { command })).rejects.toThrow(/^The gateway ended with 0: libraries: 0$/);
});
