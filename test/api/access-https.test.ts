import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { connect, createServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { resetSocket } from '#gateway/pipeline/http/reset-socket.js';
import { api, startGateway, uniquePath } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';
import { eventually } from '../support/live.js';
import { needs } from '../support/tools.js';

describe.runIf(needs('openssl', 'version'))('with a certificate, the gateway', () => {
  const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-tls-'));
  const file = (name) => join(folder, name);
  const settings = { TLS_CERT_FILE: file('tls.crt'), TLS_KEY_FILE: file('tls.key') };
  const ca = [];
  let gateway;

  async function get(path, headers) {
    const options = { ca, agent: false, headers: { authorization: api.authorization, ...headers } };
    const [response] = await once(request(gateway.url + path, options).end(), 'response');
    const name = response.socket.getPeerCertificate().subject.CN;
    return { status: response.statusCode, name, body: await json(response) };
  }

  beforeAll(async () => {
    const command =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext subjectAltName=IP:127.0.0.1';
    for (const name of ['first', 'second']) {
      const files = ['-keyout', file(`${name}.key`), '-out', file(`${name}.crt`)];
      execFileSync('openssl', [...command.split(' '), '-subj', `/CN=${name}`, ...files], { stdio: 'pipe' });
      ca.push(readFileSync(file(`${name}.crt`)));
    }
    for (const kind of ['crt', 'key']) copyFileSync(file(`first.${kind}`), file(`tls.${kind}`));
    gateway = await startGateway(settings);
  });

  afterAll(async () => {
    expect(await gateway.stop()).toBe(0);
    rmSync(folder, { recursive: true });
  });

  test('serves HTTPS, also to a client that offers an upgrade, and no plain HTTP', async () => {
    expect(await get('/v1/databases')).toMatchObject({ status: 200, name: 'first' });
    expect((await get('/v1/databases', { connection: 'upgrade', upgrade: 'h2c' })).status).toBe(200);
    await expect(fetch(`${gateway.url.replace('https', 'http')}/health/live`)).rejects.toThrow();
  });

  test('takes a file from the import command', async () => {
    const device = uniquePath();
    writeFileSync(file('rows.csv'), 'time,v\n1700000000000,1.5\n');
    const args = ['import', file('rows.csv'), '--url', gateway.url, '--device', device, '--user', 'root'];
    const env = { NODE_EXTRA_CA_CERTS: file('first.crt') };
    execFileSync(process.execPath, [MAIN, ...args], { env, input: 'root\n', stdio: 'pipe' });
    expect(await api.rows(`${device}.v`)).toEqual([[1_700_000_000_000, 1.5]]);
  });

  test('takes up a renewal once both files have changed, and keeps its WebSockets', async () => {
    const socket = new WebSocket(`${gateway.url}/graphql`, 'graphql-transport-ws', { ca });
    const exchange = async (message) => {
      socket.send(JSON.stringify(message));
      return JSON.parse((await once(socket, 'message'))[0]).type;
    };
    await once(socket, 'open');
    const payload = { authorization: api.authorization };
    expect(await exchange({ type: 'connection_init', payload })).toBe('connection_ack');

    copyFileSync(file('second.crt'), file('tls.crt'));
    await eventually(() => gateway.output.join()).toContain('The previous certificate stays in use');
    expect((await get('/health/live')).name).toBe('first');
    copyFileSync(file('second.key'), file('tls.key'));
    await eventually(async () => (await get('/health/live')).name).toBe('second');
    expect(await exchange({ type: 'ping' })).toBe('pong');
    socket.terminate();
  });

  test('breaks a failed reply off with a reset', async () => {
    const server = createServer({ cert: ca[0], key: readFileSync(file('first.key')) }, (socket) =>
      socket.once('data', () => resetSocket(socket)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const client = connect({ host: '127.0.0.1', port: server.address().port, ca });
    client.write('request');
    const [error] = await once(client.resume(), 'error');
    server.close();
    expect(error.code).toBe('ECONNRESET');
  });

  test('does not start with the wrong key', () => {
    const env = {
      TLS_CERT_FILE: file('first.crt'),
      TLS_KEY_FILE: file('second.key'),
      IOTDB_DATA_DIR: folder,
      PORT: 0,
    };
    const { status, stderr } = spawnSync(process.execPath, [MAIN], { env, encoding: 'utf8' });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^TLS_CERT_FILE and TLS_KEY_FILE cannot .*\n$/),
    ]);
  });
});
