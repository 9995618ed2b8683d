import { Deadline } from './deadline.js';

interface Member<Item, Reply> {
  item: Item;
  deadline: Deadline;
  resolve(reply: Reply | Promise<Reply>): void;
}

const CALLS_IN_FLIGHT = 2;
/** How long work queues behind calls that are stuck before it gets a call of its own. */
const PATIENCE_MS = 25;

/**
 * Merges concurrent work into shared calls. While few calls are under way, work starts as soon as the requests
 * that have already arrived are read, so a lone caller never waits.
 * If a shared call fails, each member runs alone and so gets its own outcome.
 */
export class Coalescer<Item, Reply> {
  private queue: Member<Item, Reply>[] = [];
  private queuedWeight = 0;
  private inFlight = 0;
  private soon: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly run: (items: Item[], deadline: Deadline) => Promise<Reply>,
    private readonly maxWeight: number,
    /** So many members are worth a call, which the server can work on while more are read. */
    private readonly enough = Infinity,
  ) {}

  /** The call that serves `item` starts no earlier than now. */
  submit(item: Item, weight: number, deadline: Deadline): Promise<Reply> {
    if (weight * 4 > this.maxWeight) return this.run([item], deadline);
    return new Promise((resolve) => {
      if (this.queuedWeight + weight > this.maxWeight) this.flush();
      this.queue.push({ item, deadline, resolve });
      this.queuedWeight += weight;
      if (this.inFlight >= CALLS_IN_FLIGHT) this.timer ??= setTimeout(this.flush, PATIENCE_MS);
      else if (this.queue.length >= this.enough) this.flush();
      else this.soon ??= setImmediate(this.flush);
    });
  }

  private readonly flush = (): void => {
    const members = this.queue;
    clearTimeout(this.timer);
    clearImmediate(this.soon);
    this.timer = this.soon = undefined;
    this.queue = [];
    this.queuedWeight = 0;
    if (members.length > 0) void this.call(members);
  };

  private async call(members: Member<Item, Reply>[]): Promise<void> {
    const { timeoutMs, at } = members.reduce((a, b) => (b.deadline.at < a.deadline.at ? b : a)).deadline;
    // Without any member's signal: one that hangs up must not end the call for the others.
    const shared = this.attempt(members, new Deadline(timeoutMs, undefined, at));
    this.inFlight++;
    const failed = await shared.then(
      () => false,
      () => true,
    );
    this.inFlight--;
    if (this.inFlight < CALLS_IN_FLIGHT) this.flush();
    for (const member of members)
      member.resolve(failed && members.length > 1 ? this.attempt([member], member.deadline) : shared);
  }

  private async attempt(members: Member<Item, Reply>[], deadline: Deadline): Promise<Reply> {
    deadline.throwIfOver();
    return await this.run(
      members.map(({ item }) => item),
      deadline,
    );
  }
}
