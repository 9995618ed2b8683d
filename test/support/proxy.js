import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { editReplies, sqlOf } from './frames.js';

export { answerStatus, decodeFrame, dropTimeConditions, editReplies, sqlOf, structs } from './frames.js';

/** Calls `onFrame` with each whole Thrift frame of a stream, its length included. */
export function splitFrames(socket, onFrame) {
  let chunks = [];
  let size = 0;
  let needed = 4;
  socket.on('data', (chunk) => {
    chunks.push(chunk);
    size += chunk.length;
    while (size >= needed) {
      const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      needed = 4 + bytes.readUInt32BE(0);
      chunks = [bytes];
      if (size < needed) return;
      onFrame(bytes.subarray(0, needed));
      chunks = [bytes.subarray(needed)];
      size -= needed;
      needed = 4;
    }
  });
}

export const methodOf = (frame) => frame.toString('latin1', 12, 12 + frame.readUInt32BE(8));

/**
 * Stands between a gateway and IoTDB, and speaks the binary protocol. Set `onCall` or `onReply` to a function
 * of the method's name and the frame. It returns nothing to pass the frame on, a Buffer to send in its place,
 * a number of milliseconds to delay it by, 'swallow', 'reset', or 'cut' for half of it and then a close.
 * `onCall` may also return `answerStatus(…)`, and `onReply` gets the frame of the call as a third argument.
 * With `version`, the server seems to be of that version.
 */
export async function startProxy(targetPort, { version } = {}) {
  const reportVersion = version && editReplies(/^getProperties$/, (reply) => ({ ...reply, version }));
  const sockets = new Set();
  const relay = (from, to, decide) => {
    sockets.add(from);
    from.setNoDelay(true).on('error', () => undefined);
    from.on('close', () => (sockets.delete(from), to.destroySoon()));
    splitFrames(from, (frame) => {
      const action = decide(methodOf(frame), frame) ?? frame;
      if (action === 'reset') to.resetAndDestroy();
      else if (action === 'cut') to.end(frame.subarray(0, frame.length >> 1));
      else if (action.answer) from.write(action.answer);
      else if (typeof action === 'number') setTimeout(() => to.write(frame), action);
      else if (action !== 'swallow') to.write(action);
    });
  };
  const server = createServer((gateway) => {
    const iotdb = connect(targetPort, '127.0.0.1');
    let call;
    relay(gateway, iotdb, (method, frame) => {
      call = frame;
      proxy.calls.push(method);
      const sql = sqlOf(method, frame);
      if (sql !== undefined) proxy.statements.push(sql);
      return proxy.onCall?.(method, frame);
    });
    relay(
      iotdb,
      gateway,
      (method, frame) => proxy.onReply?.(method, frame, call) ?? reportVersion?.(method, frame),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const proxy = {
    port,
    /** The name of every call so far. */
    calls: [],
    /** The SQL of every statement so far. */
    statements: [],
    onCall: undefined,
    onReply: undefined,
    /** Breaks every connection and refuses new ones, as a server that is down. */
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
    /** Ends every fault. */
    async heal() {
      proxy.onCall = proxy.onReply = undefined;
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening');
    },
  };
  return proxy;
}

/** For `onCall` and `onReply`: does `action` to the first `times` frames whose method matches. */
export function when(method, action, times = Infinity) {
  return (name) => (method.test(name) && times-- > 0 ? action : undefined);
}
