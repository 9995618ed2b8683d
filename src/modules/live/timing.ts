import type { Settings } from '../../config/settings.js';

/** How long a reader gets to take its last bytes when the gateway is shutting down. */
export const CLOSING_GRACE_MS = 1000;

/** Heartbeats come often enough that no proxy takes a quiet connection for a dead one. */
export function heartbeatMs({ requestTimeoutMs }: Settings): number {
  return Math.min(15_000, requestTimeoutMs / 4);
}
