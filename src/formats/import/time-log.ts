import type { Steps } from '../../runtime/turns.js';

const ROWS_PER_STEP = 4096;
const NONE = new Int32Array(0);

/** A 64-bit time from its halves. It is rounded past 2^53, which keeps its order. */
function approximate(halves: Int32Array, row: number): number {
  return halves[2 * row + 1] * 2 ** 32 + (halves[2 * row] >>> 0);
}

function grown(array: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(array);
  return larger;
}

/**
 * The times that a file has had for one device, each in a slot, with a hash of each measurement's value.
 * A time outside the range so far is new for certain, so a sorted file never needs the index.
 */
export class TimeLog {
  /** How many rows lay among times that had been forgotten. */
  unchecked = 0;
  private size = 0;
  private times: Int32Array = NONE;
  private readonly hashes = new Map<string, Int32Array>();
  private first = Infinity;
  private last = -Infinity;
  private forgotten = { first: Infinity, last: -Infinity };
  /** An open hash table of slot numbers plus one. */
  private index = NONE;
  private indexed = 0;

  /** `account` hears of the bytes that the log takes. */
  constructor(private readonly account: (bytes: number) => void) {}

  /** Drops all but the range of the times. */
  forget(): void {
    this.forgotten = { first: this.first, last: this.last };
    this.times = this.index = NONE;
    this.hashes.clear();
    this.size = this.indexed = 0;
  }

  /** By slot. Zero stands for no value. */
  hashesOf(measurement: string): Int32Array {
    const hashes = this.hashes.get(measurement) ?? NONE;
    const slots = this.times.length / 2;
    if (hashes.length === slots) return hashes;
    this.account(4 * (slots - hashes.length) + (hashes === NONE ? 200 : 0));
    const larger = grown(hashes, slots);
    this.hashes.set(measurement, larger);
    return larger;
  }

  /** Fills in the slot of each of `rows`. Rows with the same time share one. */
  *place(halves: Int32Array, rows: number[], slots: Int32Array): Steps<void> {
    const needed = 2 * (this.size + rows.length);
    if (needed > this.times.length) {
      const length = Math.max(needed, 2 * Math.ceil(0.75 * this.times.length));
      this.account(4 * (length - this.times.length));
      this.times = grown(this.times, length);
    }
    const outside = this.placeOutside(halves, rows, slots);
    if (outside === rows.length) return;
    yield* this.updateIndex();
    this.placeByIndex(halves, rows, slots, outside);
  }

  private placeOutside(halves: Int32Array, rows: number[], slots: Int32Array): number {
    for (let at = 0; at < rows.length; at++) {
      const time = approximate(halves, rows[at]);
      if (time >= this.first && time <= this.last) return at;
      slots[at] = this.append(halves, rows[at], time);
    }
    return rows.length;
  }

  private placeByIndex(halves: Int32Array, rows: number[], slots: Int32Array, from: number): void {
    for (let at = from; at < rows.length; at++) {
      const entry = this.entryOf(halves, rows[at]);
      if (this.index[entry] === 0) {
        const time = approximate(halves, rows[at]);
        if (time >= this.forgotten.first && time <= this.forgotten.last) this.unchecked++;
        this.index[entry] = this.append(halves, rows[at], time) + 1;
      }
      slots[at] = this.index[entry] - 1;
    }
    this.indexed = this.size;
  }

  private append(halves: Int32Array, row: number, time: number): number {
    if (time < this.first) this.first = time;
    if (time > this.last) this.last = time;
    this.times[2 * this.size] = halves[2 * row];
    this.times[2 * this.size + 1] = halves[2 * row + 1];
    return this.size++;
  }

  private *updateIndex(): Steps<void> {
    const length = 2 ** Math.ceil(Math.log2(0.75 * this.times.length));
    if (length > this.index.length) {
      this.account(4 * (length - this.index.length));
      this.index = new Int32Array(length);
      this.indexed = 0;
    }
    while (this.indexed < this.size) {
      this.index[this.entryOf(this.times, this.indexed)] = ++this.indexed;
      if (this.indexed % ROWS_PER_STEP === 0) yield;
    }
  }

  /** The entry of the index that holds a time, or the empty one where it belongs. */
  private entryOf(halves: Int32Array, row: number): number {
    const { index, times } = this;
    const low = halves[2 * row];
    const high = halves[2 * row + 1];
    let entry = hashPair(low, high) & (index.length - 1);
    while (
      index[entry] !== 0 &&
      (times[2 * index[entry] - 2] !== low || times[2 * index[entry] - 1] !== high)
    )
      entry = (entry + 1) & (index.length - 1);
    return entry;
  }
}

// The seed keeps a file from being made of times that all share one entry of the index.
const SEED = Math.floor(Math.random() * 2 ** 31);

function scramble(word: number): number {
  const mixed = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return again ^ (again >>> 16);
}

export function hashPair(first: number, second: number): number {
  return scramble(scramble(first ^ SEED) ^ second);
}
