import { Deadline } from './deadline.js';

interface Entry<Item, Reply> {
  item: Item;
  deadline: Deadline;
  resolve(reply: Reply | Promise<Reply>): void;
}

const CALLS_IN_FLIGHT = 2;
/** If the calls in flight take longer than this, the queue is sent without waiting for them. */
const MAX_QUEUE_MS = 25;

/**
 * Merges concurrent work into shared calls. While few calls are under way, work starts as soon as the requests
 * that have already arrived are read, so a lone caller never waits.
 * If a shared call fails, each entry runs alone and so gets its own outcome.
 */
export class Coalescer<Item, Reply> {
  private queue: Entry<Item, Reply>[] = [];
  private queuedWeight = 0;
  private inFlight = 0;
  private soon: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly run: (items: Item[], deadline: Deadline) => Promise<Reply>,
    private readonly maxWeight: number,
    /** A queue of this many entries is sent at once, so that the server can work while more requests are read. */
    private readonly flushAt = Infinity,
  ) {}

  /** `item` never joins a call that has already begun, so its reply is never older than its request. */
  submit(item: Item, weight: number, deadline: Deadline): Promise<Reply> {
    if (weight * 4 > this.maxWeight) return this.run([item], deadline);
    return new Promise((resolve) => {
      if (this.queuedWeight + weight > this.maxWeight) this.flush();
      this.queue.push({ item, deadline, resolve });
      this.queuedWeight += weight;
      if (this.inFlight >= CALLS_IN_FLIGHT) this.timer ??= setTimeout(this.flush, MAX_QUEUE_MS);
      else if (this.queue.length >= this.flushAt) this.flush();
      else this.soon ??= setImmediate(this.flush);
    });
  }

  private readonly flush = (): void => {
    const entries = this.queue;
    clearTimeout(this.timer);
    clearImmediate(this.soon);
    this.timer = this.soon = undefined;
    this.queue = [];
    this.queuedWeight = 0;
    if (entries.length > 0) void this.call(entries);
  };

  private async call(entries: Entry<Item, Reply>[]): Promise<void> {
    const { timeoutMs, at, share } = entries.reduce((a, b) =>
      b.deadline.at < a.deadline.at ? b : a,
    ).deadline;
    // The call has no abort signal, because one caller's hang-up must not end it for the others.
    const shared = this.attempt(
      entries,
      new Deadline(
        timeoutMs,
        undefined,
        at,
        entries.every(({ deadline }) => deadline.share === share) ? share : '',
      ),
    );
    this.inFlight++;
    const failed = await shared.then(
      () => false,
      () => true,
    );
    this.inFlight--;
    if (this.inFlight < CALLS_IN_FLIGHT) this.flush();
    for (const entry of entries)
      entry.resolve(failed && entries.length > 1 ? this.attempt([entry], entry.deadline) : shared);
  }

  private async attempt(entries: Entry<Item, Reply>[], deadline: Deadline): Promise<Reply> {
    deadline.throwIfOver();
    return await this.run(
      entries.map(({ item }) => item),
      deadline,
    );
  }
}
