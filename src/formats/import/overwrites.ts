import type { Steps } from '../../runtime/turns.js';
import type { Doubt } from './questions.js';
import { findCause, KeyWatch, type RepeatContext } from './repeat-causes.js';
import { type Block, type Clashes, Repeats } from './repeats.js';

const MAX_LISTED = 100;
const MAX_IN_WARNING = 12;

/** Makes sure that no value of a file replaces another in silence. */
export class Overwrites {
  overwritten = 0;
  duplicates = 0;
  /** The lines, or row indexes, of the first rows that replaced a different value. */
  readonly places: number[] = [];
  private rows = 0;
  private readonly repeats = new Repeats();
  private readonly keys = new KeyWatch();

  /** A column that seems to tell series apart, although no time repeats. */
  get likelyKey(): Doubt | undefined {
    return this.keys.found;
  }

  /** Compares a portion with itself and with those before it. A doubt is about the first of the clashes. */
  *check(
    blocks: Block[],
    last: boolean,
    context: RepeatContext,
  ): Steps<{ clashes: Clashes; doubt: Doubt | undefined }> {
    const clashes = yield* this.repeats.check(blocks, last);
    const doubt = findCause(clashes, context);
    for (const block of doubt ? [] : blocks) {
      this.keys.watch(block, context);
      yield;
    }
    return { clashes, doubt };
  }

  /** Counts a portion once it is stored. */
  count({ overwritten, duplicates, rows, samples }: Clashes): void {
    this.overwritten += overwritten;
    this.duplicates += duplicates;
    this.rows += rows;
    this.places.push(...samples.slice(0, MAX_LISTED - this.places.length).map(({ place }) => place));
  }

  warnings(placeName: 'line' | 'row index'): (string | false)[] {
    const { unchecked } = this.repeats;
    const places =
      this.places.slice(0, MAX_IN_WARNING).join(', ') + (this.rows > MAX_IN_WARNING ? ', …' : '');
    return [
      this.rows > 0 &&
        `Rows that repeat the time of an earlier row, whose values they replace: ${this.rows} (${placeName} ${places}). Values overwritten: ${this.overwritten}.`,
      this.duplicates > 0 &&
        `Values that repeat the time and the value of an earlier row, and are stored once: ${this.duplicates}.`,
      unchecked > 0 &&
        `Rows that could not be compared with all earlier ones, and may have overwritten some: ${unchecked}. Sort so large a file by time, or split it, to have every row checked.`,
      this.likelyKey !== undefined && `${this.likelyKey.detail}.`,
    ];
  }
}
