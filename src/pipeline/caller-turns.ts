import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../errors/gateway-error.js';
import type { Deadline } from '../iotdb/deadline.js';
import { nextTurn } from '../runtime/turns.js';

/** A caller with more open requests than this lets the other callers go first. */
const FEW_REQUESTS = 4;
/** This many of its requests begin together, so that small writes can still be merged. */
const REQUESTS_PER_TURN = 8;
/** A turn may use time that earlier turns have left, because equal bodies do not always take equally long. */
const MOST_SAVED_MS = 500;
const LONG_RESULT_BYTES = 1024 * 1024;
const LONG_RESULTS_IN_A_ROW = 3;
const LONGEST_READ_TURN_MS = 2000;
/** A read cannot be taken back, so a burst of them takes turns until its first result, but at most this many. */
const TRIAL_TURNS = 2;
const TRIAL_TURN_MS = 500;
/** The pause after a request is this many times as long as its work. IoTDB flushes and collects garbage in it. */
const PAUSE_FACTOR = 2;

const pause = (ms: number) => sleep(ms, undefined, { ref: false });

/** Requests that begin one after the other, and leave most of the time to the other callers. */
class Line {
  private last: Promise<unknown> = Promise.resolve();

  /** Resolves when it is a request's turn. The turn lasts until a pause after `over`, or for `longestMs`. */
  async join(over: Promise<unknown>, longestMs: () => number, deadline: Deadline): Promise<void> {
    const turn = this.last;
    this.last = turn.then(() => {
      const [begunAt, ms] = [performance.now(), longestMs()];
      return (
        ms >= 1 &&
        Promise.race([
          pause(ms),
          over.then(() => pause(Math.min(ms, PAUSE_FACTOR * (performance.now() - begunAt)))),
        ])
      );
    });
    try {
      // The request keeps half of its time for its work.
      await deadline.within(deadline.timeoutMs / 2).wait(turn);
    } catch (error) {
      if (deadline.signal?.aborted) throw error;
      throw new GatewayError(
        'TOO_MANY_REQUESTS',
        'Other callers need the gateway too, so large bodies and long results take turns; send fewer at once',
      );
    }
  }
}

/** The work on one result. It tells `count` the size of each batch. */
export type ReadWork<T> = (count: (bytes: number) => void) => Promise<T>;

/**
 * The turns of one caller's requests while other callers are active. A few large writes or long reads at once
 * occupy all the processors of a small IoTDB, so these run one after the other.
 */
export class CallerTurns {
  private readonly bodies = new Line();
  private readonly reads = new Line();
  private openReads = 0;
  /** The first result decides alone, as nothing else is known about the caller. */
  private longResults = LONG_RESULTS_IN_A_ROW - 1;
  private trialTurns = TRIAL_TURNS;
  private bodiesDueAt = 0;
  private begun = 0;
  private turn: Promise<void> | undefined;

  /** `open` counts the caller's requests. It gives a promise if the newest has to wait. */
  toBegin(open: number): Promise<void> | undefined {
    if (open <= FEW_REQUESTS) return undefined;
    if (this.begun++ % REQUESTS_PER_TURN === 0) this.turn = nextTurn();
    return this.turn;
  }

  /** `over` resolves when the work on the body has ended. `allowedMs` is how long its bytes take at the least rate. */
  toParse(allowedMs: number, over: Promise<unknown>, deadline: Deadline): Promise<void> {
    const arrivedAt = performance.now();
    const longestMs = () => {
      const now = performance.now();
      this.bodiesDueAt = Math.min(Math.max(this.bodiesDueAt, arrivedAt), now + MOST_SAVED_MS) + allowedMs;
      return this.bodiesDueAt - now;
    };
    return this.bodies.join(over, longestMs, deadline);
  }

  async read<T>(work: ReadWork<T>, deadline: Deadline): Promise<T> {
    let end: () => void = () => undefined;
    let bytes = 0;
    const isBurst = ++this.openReads > 1 && this.trialTurns > 0;
    try {
      if (isBurst || this.exports) {
        const longestMs = () =>
          this.exports ? LONGEST_READ_TURN_MS : this.trialTurns-- > 0 ? TRIAL_TURN_MS : 0;
        await this.reads.join(new Promise<void>((resolve) => (end = resolve)), longestMs, deadline);
      }
      const value = await work((more) => {
        if (bytes <= LONG_RESULT_BYTES && (bytes += more) > LONG_RESULT_BYTES) this.noteResult(true);
      });
      if (bytes <= LONG_RESULT_BYTES) this.noteResult(false);
      return value;
    } finally {
      this.openReads--;
      end();
    }
  }

  private noteResult(isLong: boolean): void {
    this.longResults = isLong ? this.longResults + 1 : 0;
    this.trialTurns = 0;
  }

  private get exports(): boolean {
    return this.longResults >= LONG_RESULTS_IN_A_ROW;
  }
}
