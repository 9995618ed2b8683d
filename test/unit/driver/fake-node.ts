import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { Driver } from '#gateway/iotdb/driver.js';
import { replyFrame } from '../../support/frames.js';
import { methodOf, splitFrames } from '../../support/proxy.js';

export const OK = { code: 200 };

function usualReply(method) {
  if (method === 'getProperties') return { version: '2.0.7', timestampPrecision: 'ms' };
  if (method === 'requestStatementId') return 1;
  return /^(?:execute|openSession|getTimeZone)/.test(method) ? { status: OK } : OK;
}

/**
 * A stand-in for a DataNode that says yes to everything, until the test ends. `on` holds the exceptions: by
 * method, a list of what its next calls get, which is a reply, raw bytes, 'silence' or 'hang up'.
 */
export async function startFakeNode() {
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => undefined).on('close', () => sockets.delete(socket)));
    splitFrames(socket, (frame) => {
      const method = methodOf(frame);
      node.calls.push(method);
      const reply = node.on[method]?.shift() ?? usualReply(method);
      if (reply === 'hang up') socket.destroy();
      else if (reply !== 'silence') socket.write(Buffer.isBuffer(reply) ? reply : replyFrame(method, reply));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const node = {
    host: '127.0.0.1',
    port: server.address().port,
    calls: [],
    on: {},
    count: (method) => node.calls.filter((name) => name === method).length,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  onTestFinished(node.stop);
  return node;
}

/** One account's client for these nodes, until the test ends. */
export function connect(nodes, options = {}) {
  const driver = new Driver({
    nodes: nodes.map(({ host, port }) => ({ host, port })),
    sqlVersion: 'V_1_0',
    timeZone: 'UTC',
    fetchSize: 100,
    bufferBytes: 1024,
    maxFrameBytes: 10_000,
    poolSize: 2,
    poolWaitMs: 10_000,
    maxWaiting: 1,
    idleMs: 60_000,
    ...options,
  });
  onTestFinished(() => driver.close());
  const refusals = [];
  const client = driver.openClient({ username: 'user', password: 'secret' }, (error) => refusals.push(error));
  return { driver, client, refusals };
}
