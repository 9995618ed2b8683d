import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError } from '../errors/gateway-error.js';
import type { Deadline } from '../iotdb/deadline.js';

const LONG_REPLY_BYTES = 1024 * 1024;
const LONG_REPLIES_IN_A_ROW = 3;
/** A slow request lets the next one begin after this long. */
const LONGEST_TURN_MS = 1000;

/**
 * Lets a caller that asks only for long results begin its requests one after the other. IoTDB computes every open
 * result ahead of its reader, so a few of them occupy all its query threads, and other callers' queries wait.
 */
export class ExportLine {
  private longReplies = 0;
  private last: Promise<unknown> = Promise.resolve();

  get isNeeded(): boolean {
    return this.longReplies >= LONG_REPLIES_IN_A_ROW;
  }

  noteReply(bytes: number): void {
    this.longReplies = bytes > LONG_REPLY_BYTES ? this.longReplies + 1 : 0;
  }

  /** Resolves when it is the turn of a request. `over` resolves when that request has ended. */
  async join(over: Promise<unknown>, deadline: Deadline): Promise<void> {
    const turn = this.last;
    this.last = turn.then(() => Promise.race([over, sleep(LONGEST_TURN_MS, undefined, { ref: false })]));
    try {
      // The request keeps half of its time for its work.
      await deadline.within(deadline.timeoutMs / 2).wait(turn);
    } catch (error) {
      if (deadline.signal?.aborted) throw error;
      throw new GatewayError(
        'TOO_MANY_REQUESTS',
        'Other callers need the gateway too, so long results are read one after the other; ask for fewer at once',
      );
    }
  }
}
