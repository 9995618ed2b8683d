import type { Deadline } from './deadline.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { DriverEvents } from './events.js';
import type { DriverOptions } from './options.js';

/** A slow client can keep a read open for long, so some slots are reserved for writes. */
export type Lane = 'read' | 'write';

interface Waiter {
  lane: Lane;
  settle(error?: Error): void;
}

/** Bounds how many sessions of one account are busy, and how many callers wait for how long. */
export class Slots {
  busy = 0;
  private reading = 0;
  private readonly readLimit: number;
  private readonly waiters = new Set<Waiter>();

  constructor(
    private readonly options: DriverOptions,
    private readonly events: DriverEvents,
  ) {
    this.readLimit = Math.max(1, options.poolSize - Math.ceil(options.poolSize / 4));
  }

  get waiting(): number {
    return this.waiters.size;
  }

  tryTake(lane: Lane): boolean {
    if (this.busy >= this.options.poolSize || (lane === 'read' && this.reading >= this.readLimit))
      return false;
    this.busy++;
    if (lane === 'read') this.reading++;
    return true;
  }

  waitFor(lane: Lane, deadline: Deadline): Promise<void> {
    return new Promise((resolve, reject) => {
      deadline.throwIfOver();
      if (this.waiters.size >= this.options.maxWaiting)
        throw new GatewayError(
          'TOO_MANY_REQUESTS',
          'Too many requests of this account are waiting; slow down',
        );
      const unwatch = deadline.within(this.options.poolWaitMs).watch((error) => {
        waiter.settle(deadline.signal?.aborted ? error : this.exhausted());
      });
      const waiter: Waiter = {
        lane,
        settle: (error) => {
          unwatch();
          this.waiters.delete(waiter);
          if (error) reject(error);
          else resolve();
        },
      };
      this.waiters.add(waiter);
    });
  }

  free(lane: Lane): void {
    this.busy--;
    if (lane === 'read') this.reading--;
    for (const waiter of this.waiters) {
      if (this.busy >= this.options.poolSize) break;
      if (this.tryTake(waiter.lane)) waiter.settle();
    }
  }

  failWaiters(error: Error): void {
    for (const waiter of this.waiters) waiter.settle(error);
  }

  private exhausted(): GatewayError {
    this.events.emit('poolTimeout');
    return new GatewayError(
      'POOL_EXHAUSTED',
      "This account's sessions all stayed busy; try again, send fewer requests at once, or raise IOTDB_POOL_SIZE",
    );
  }
}
