// Node runs one thing at a time, so long work has to stop now and then and let other requests in.

const TURN_MS = 3;
const ROUND_MS = 25;

const waiting: (() => void)[] = [];

// One waiter for each round of the event loop keeps that round short, however many are waiting.
function releaseOne(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(releaseOne);
}

/** Resolves once the sockets have been served, and all the work that was already waiting has had a turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(releaseOne);
  });
}

let roundBeganAt: number | undefined;

function isRoundFull(): boolean {
  const now = performance.now();
  if (roundBeganAt === undefined) setImmediate(() => (roundBeganAt = undefined));
  return now - (roundBeganAt ??= now) > ROUND_MS;
}

/**
 * New work has its first turn at once, and thousands of requests can arrive in one round of the event loop. When
 * they have filled that round, this gives a promise for a later one.
 */
export function roomInRound(): Promise<void> | undefined {
  if (!isRoundFull()) return undefined;
  return new Promise((resolve) => {
    setImmediate(function retry() {
      if (isRoundFull()) setImmediate(retry);
      else resolve();
    });
  });
}

/** Times the turns of one piece of work: `if (turns.isOver) await turns.next()`. */
export class Turns {
  private endsAt = performance.now() + TURN_MS;

  /** This reads the clock, so a tight loop should ask only every thousand steps or so. */
  get isOver(): boolean {
    return performance.now() >= this.endsAt;
  }

  async next(): Promise<void> {
    await nextTurn();
    this.endsAt = performance.now() + TURN_MS;
  }
}

/** Work that yields wherever it may be paused. */
export type Steps<T> = Generator<undefined, T>;

export function runAtOnce<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/** Work that is done within its first turn gives its result at once, without a promise. */
export function runInTurns<T>(steps: Steps<T>, turns = new Turns()): T | Promise<T> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    if (turns.isOver) return turns.next().then(() => runInTurns(steps, turns));
  }
}
