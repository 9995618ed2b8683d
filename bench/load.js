// Load generators. A round resolves to `{count, seconds, p50, p99}`, with latencies in milliseconds.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { basic } from '../test/support/client.js';

const AUTHORIZATION = basic('root', 'root');
const agent = new Agent({ keepAlive: true, timeout: 4000 });

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1) + 0.5)];

/** The lowest and highest ratio between two kinds of work that took turns, round by round. */
export function rangeOfRatios(times, yardstick, digits) {
  const ratios = times.map((time, round) => time / yardstick[round]);
  return `${Math.min(...ratios).toFixed(digits)}–${Math.max(...ratios).toFixed(digits)}`;
}

/** Posts a body, hands each chunk of the reply to `onChunk`, and resolves to the reply's size. */
export function post(url, body, { type = 'application/json', onChunk, authorization = AUTHORIZATION } = {}) {
  return new Promise((resolve, reject) => {
    const headers = { authorization, 'content-type': type };
    const outgoing = request(url, { method: 'POST', agent, headers }, (response) => {
      let size = 0;
      if (response.statusCode !== 200)
        return response.toArray().then((chunks) => reject(new Error(`${url}: ${chunks.join('')}`)));
      response.on('data', (chunk) => ((size += chunk.length), onChunk?.(chunk, response)));
      response.on('end', () => resolve(size)).on('error', reject);
    });
    outgoing.on('error', reject).end(body);
  });
}

/**
 * A client that posts one body again and again over a bare socket, which leaves the processor to the servers.
 * `stamp` gets the whole request, and gives the function that readies it for each sending.
 */
export function repeater(url, type, body, stamp) {
  const { host, hostname, port, pathname, search } = new URL(url);
  const headers = [
    `POST ${pathname}${search} HTTP/1.1`,
    `Host: ${host}`,
    `Authorization: ${AUTHORIZATION}`,
    `Content-Type: ${type}`,
    `Content-Length: ${body.length}`,
  ];
  const next = stamp(Buffer.concat([Buffer.from(`${headers.join('\r\n')}\r\n\r\n`), body]));
  let socket;
  return async () => {
    if (!socket?.writable) socket = connect(port, hostname).setNoDelay(true).setEncoding('latin1');
    socket.write(next());
    let reply = '';
    while (!/^HTTP\/1.1 204|}\s*(?:0\r\n\r\n)?$/.test(reply)) reply += (await once(socket, 'data'))[0];
    if (!reply.startsWith('HTTP/1.1 20')) throw new Error(`${url}: ${reply}`);
  };
}

/** Each client sends its next request as soon as it has the last reply. */
export async function closedLoop(clients, seconds) {
  const latencies = [];
  const started = performance.now();
  await Promise.all(
    clients.map(async (send) => {
      for (let sent = started; sent < started + seconds * 1000;) {
        await send();
        latencies.push(-sent + (sent = performance.now()));
      }
    }),
  );
  return {
    count: latencies.length,
    seconds: (performance.now() - started) / 1000,
    p50: quantile(latencies, 0.5),
    p99: quantile(latencies, 0.99),
  };
}

/** For small requests, where a Node client would be the bottleneck. See requests.lua for the placeholders. */
export async function wrk(url, body, connections, seconds, firstTime = 0, authorization = AUTHORIZATION) {
  const script = fileURLToPath(new URL('requests.lua', import.meta.url));
  const headers = ['-H', `Authorization: ${authorization}`, '-H', 'Content-Type: application/json'];
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '30s',
    ...headers,
    '-s',
    script,
    url,
    '--',
    body,
    firstTime,
  ];
  const { stdout } = await promisify(execFile)('wrk', args).catch((error) => {
    throw error.code === 'ENOENT'
      ? new Error('The benchmark needs wrk; install it with "apt-get install wrk".')
      : error;
  });
  const { failures, ...round } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (failures > 0) throw new Error(`${failures} requests to ${url} failed`);
  return round;
}
