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

function tooManyWaiting(): GatewayError {
  return new GatewayError('TOO_MANY_REQUESTS', 'Too many requests of this account are waiting; slow down');
}

/**
 * Bounds how many sessions of one account are busy, and how many callers wait for how long. Where many users
 * share the account, each has a `share` (see `Deadline`), and the shares take turns.
 */
export class Slots {
  busy = 0;
  waiting = 0;
  private reading = 0;
  private readonly readLimit: number;
  private readonly readLimitOfShare: number;
  private readonly readLimitOfLoneShare: number;
  private readonly readingByShare = new Map<string, number>();
  /** The share that has waited longest for its turn comes first. */
  private readonly queues = new Map<string, Set<Waiter>>();

  constructor(
    private readonly options: DriverOptions,
    private readonly events: DriverEvents,
  ) {
    this.readLimit = Math.max(1, options.poolSize - Math.ceil(options.poolSize / 4));
    this.readLimitOfShare = Math.ceil((this.readLimit * 2) / 3);
    // One slot stays free for a write, and one for the next user to come.
    this.readLimitOfLoneShare = Math.max(this.readLimitOfShare, options.poolSize - 2);
  }

  tryTake(lane: Lane, share: string): boolean {
    if (this.busy >= this.options.poolSize) return false;
    if (lane === 'read') {
      const own = this.readingByShare.get(share) ?? 0;
      if (!this.mayRead(share, own)) return false;
      this.readingByShare.set(share, own + 1);
      this.reading++;
    }
    this.busy++;
    return true;
  }

  waitFor(lane: Lane, deadline: Deadline): Promise<void> {
    return new Promise((resolve, reject) => {
      deadline.throwIfOver();
      const queue = this.queues.get(deadline.share) ?? new Set();
      if (this.waiting >= this.options.maxWaiting) this.makeRoomFor(queue);
      const unwatch = deadline.within(this.options.poolWaitMs).watch((error) => {
        waiter.settle(deadline.signal?.aborted ? error : this.exhausted());
      });
      const waiter: Waiter = {
        lane,
        settle: (error) => {
          unwatch();
          queue.delete(waiter);
          if (queue.size === 0) this.queues.delete(deadline.share);
          this.waiting--;
          if (error) reject(error);
          else resolve();
        },
      };
      this.queues.set(deadline.share, queue.add(waiter));
      this.waiting++;
    });
  }

  free(lane: Lane, share: string): void {
    this.busy--;
    if (lane === 'read') {
      this.reading--;
      const own = (this.readingByShare.get(share) ?? 1) - 1;
      if (own === 0) this.readingByShare.delete(share);
      else this.readingByShare.set(share, own);
    }
    for (const [owner, queue] of this.queues) {
      if (this.busy >= this.options.poolSize) break;
      for (const waiter of queue) {
        if (!this.tryTake(waiter.lane, owner)) continue;
        // The share goes to the end of the line, where this loop meets it again.
        this.queues.delete(owner);
        this.queues.set(owner, queue);
        waiter.settle();
        break;
      }
    }
  }

  failWaiters(error: Error): void {
    for (const queue of this.queues.values()) for (const waiter of queue) waiter.settle(error);
  }

  /** `own` is the number of reads that `share` has open. */
  private mayRead(share: string, own: number): boolean {
    // A read cannot be taken back, so a newcomer who finds all of them with one user gets a slot of the writes.
    if (this.reading >= this.readLimit)
      return own === 0 && this.readingByShare.size === 1 && this.reading + 1 < this.options.poolSize;
    const isAlone = own === this.reading && this.queues.size === (this.queues.has(share) ? 1 : 0);
    return share === '' || own < (isAlone ? this.readLimitOfLoneShare : this.readLimitOfShare);
  }

  /** The share with the longest queue gives up its newest place, unless the caller's own is about as long. */
  private makeRoomFor(own: Set<Waiter>): void {
    let longest = own;
    for (const queue of this.queues.values()) if (queue.size > longest.size) longest = queue;
    if (longest.size <= own.size + 1) throw tooManyWaiting();
    [...longest].at(-1)?.settle(tooManyWaiting());
  }

  private exhausted(): GatewayError {
    this.events.emit('poolTimeout');
    return new GatewayError(
      'POOL_EXHAUSTED',
      "This account's sessions all stayed busy; try again, send fewer requests at once, or raise IOTDB_POOL_SIZE",
    );
  }
}
