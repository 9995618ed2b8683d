import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Calls `onFrame` with each whole Thrift frame of a stream, its length included. */
function splitFrames(socket, onFrame) {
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

const methodOf = (frame) => frame.toString('latin1', 12, 12 + frame.readUInt32BE(8));

/**
 * Stands between a gateway and IoTDB, and speaks the binary protocol. Set `onCall` or `onReply` to a function
 * of the method's name and the frame. It returns nothing to pass the frame on, a Buffer to send in its place,
 * a number of milliseconds to delay it by, 'swallow', 'reset', or 'cut' for half of it and then a close.
 */
export async function startProxy(targetPort) {
  const sockets = new Set();
  const relay = (from, to, decide) => {
    sockets.add(from);
    from.setNoDelay(true).on('error', () => undefined);
    from.on('close', () => (sockets.delete(from), to.destroySoon()));
    splitFrames(from, (frame) => {
      const action = decide(methodOf(frame), frame) ?? frame;
      if (action === 'reset') to.resetAndDestroy();
      else if (action === 'cut') to.end(frame.subarray(0, frame.length >> 1));
      else if (typeof action === 'number') setTimeout(() => to.write(frame), action);
      else if (action !== 'swallow') to.write(action);
    });
  };
  const server = createServer((gateway) => {
    const iotdb = connect(targetPort, '127.0.0.1');
    relay(gateway, iotdb, (method, frame) => (proxy.calls.push(method), proxy.onCall?.(method, frame)));
    relay(iotdb, gateway, (method, frame) => proxy.onReply?.(method, frame));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const proxy = {
    port,
    /** The name of every call so far. */
    calls: [],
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
