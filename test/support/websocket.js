import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { eventually, parse } from './live.js';

export const socketUrl = ({ url }) => `${url.replace('http', 'ws')}/graphql`;

/** A bare socket until the test ends. The usual client would round large integers, and hide the protocol. */
export async function openSocket(api, headers) {
  const socket = new WebSocket(socketUrl(api), 'graphql-transport-ws', { headers });
  onTestFinished(() => socket.terminate());
  const messages = [];
  socket.on('message', (bytes) => messages.push(parse(bytes))).on('error', () => undefined);
  const closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
  );
  await once(socket, 'open');
  let lastId = 0;
  const send = (message) => socket.send(stringifyJson(message));
  return {
    socket,
    messages,
    closed,
    send,
    /** Resolves to the first message, or to how the socket was closed. */
    init(payload) {
      send({ type: 'connection_init', payload });
      return Promise.race([once(socket, 'message').then(([bytes]) => parse(bytes)), closed]);
    },
    start(query, variables, id = String(++lastId)) {
      const earlier = messages.length;
      const payloads = (type) =>
        messages.slice(earlier).flatMap((m) => (m.id === id && m.type === type ? [m.payload] : []));
      const awaited = async (type, count) => {
        const unexpected = () => (type === 'error' ? undefined : payloads('error')[0]);
        await eventually(() => unexpected() ?? payloads(type).length >= count).toBe(true);
        return payloads(type);
      };
      send({ type: 'subscribe', id, payload: { query, variables } });
      return {
        results: (count = 1) => awaited('next', count),
        problem: async () => (await awaited('error', 1))[0][0].extensions,
        stop: () => send({ type: 'complete', id }),
      };
    },
  };
}

/** A socket that is logged in as the client is. */
export async function connect(api) {
  const connection = await openSocket(api);
  const reply = await connection.init({ authorization: api.authorization });
  if (reply.type !== 'connection_ack') throw new Error(`The login failed: ${stringifyJson(reply)}`);
  return connection;
}
