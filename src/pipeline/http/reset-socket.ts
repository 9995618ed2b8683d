import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

/** Breaks a connection off with a reset, because to an HTTP/1.0 client a plain close is how a whole reply ends. */
export function resetSocket(socket: Socket): void {
  // Only the TCP socket below a TLS socket can be reset, and Node offers no public way to it.
  const tcp = socket instanceof TLSSocket ? (socket as { _parent?: Socket })._parent : socket;
  if (tcp?.destroyed === false) tcp.resetAndDestroy();
  if (tcp !== socket) socket.destroy();
}
