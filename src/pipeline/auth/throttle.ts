import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../errors/gateway-error.js';

const LONGEST_WAIT_MS = 2000;

export function tooManyLogins(): GatewayError {
  return new GatewayError(
    'TOO_MANY_REQUESTS',
    'Too many failed logins; check the password, and try again shortly',
  );
}

/**
 * Paces login attempts once a burst of them has failed. They wait their turn rather than being refused
 * outright, so the right password still gets through.
 */
export class Throttle {
  /** When each key's failures so far will have been paid off. */
  private readonly clearAt = new LRUCache<string, number>({ max: 10_000 });

  constructor(
    private readonly burst: number,
    private readonly spacingMs: number,
  ) {}

  /** Counts an attempt as failed until `forgive`. Resolves, to whether it had to wait, when it may go ahead. */
  async enter(key: string): Promise<boolean> {
    const now = performance.now();
    const clearAt = Math.max(now, this.clearAt.get(key) ?? 0) + this.spacingMs;
    const waitMs = clearAt - now - this.burst * this.spacingMs;
    if (waitMs > LONGEST_WAIT_MS) throw tooManyLogins();
    this.clearAt.set(key, clearAt);
    if (waitMs > 0) await sleep(waitMs);
    return waitMs > 0;
  }

  forgive(key: string): void {
    this.clearAt.set(key, (this.clearAt.get(key) ?? 0) - this.spacingMs);
  }
}
