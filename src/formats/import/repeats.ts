import type { Cell } from '../../iotdb/batch.js';
import { wordsOf } from '../../runtime/zeros.js';
import type { Steps } from '../../runtime/turns.js';
import { copyOf } from './copy.js';
import type { Cells } from './target.js';
import { hashPair, TimeLog } from './time-log.js';

/** The memory, outside the heap, in which one import remembers its points. */
const MAX_BYTES = 48 * 2 ** 20;
const MAX_LOGS = 120_000;
const ROWS_PER_STEP = 4096;
const MAX_LISTED = 100;

export interface NamedCells extends Cells {
  /** The heading in the file. */
  name: string;
  measurement: string;
}

/** Some rows of a file, in its order, as they are about to be stored. */
export interface Block {
  /** It is equal for rows that go to the same series: one for all rows, or one for each. */
  identity: string | string[];
  times: BigInt64Array;
  fields: NamedCells[];
  /** The line of a row, or its index in an Arrow upload. */
  placeOf: (row: number) => number;
}

/** The rows of one portion that give an earlier row's series and time another value. */
export class Clashes {
  rows = 0;
  /** How many rows were compared. */
  checked = 0;
  /** How many values replace a different one. */
  overwritten = 0;
  /** How many values replace an equal one. */
  duplicates = 0;
  /** By heading, in how many rows a column differs. */
  readonly differing = new Map<string, number>();
  /** The first of the rows. */
  readonly samples: { block: Block; row: number; place: number }[] = [];

  add(block: Block, row: number): void {
    this.rows++;
    const place = block.placeOf(row);
    const { samples } = this;
    if (samples.length === MAX_LISTED && place >= samples[MAX_LISTED - 1].place) return;
    samples.splice(samples.findLastIndex((other) => other.place < place) + 1, 0, { block, row, place });
    samples.splice(MAX_LISTED);
  }
}

const double = new Float64Array(1);
const doubleHalves = new Int32Array(double.buffer);

function hashCell(cell: Cell): number {
  if (typeof cell === 'number' || typeof cell === 'boolean') {
    double[0] = Number(cell);
    return hashPair(doubleHalves[0], doubleHalves[1]);
  }
  const units = typeof cell === 'bigint' ? String(cell) : cell;
  let hash = units.length;
  for (let at = 0; at < units.length; at++) {
    hash = Math.imul(hash ^ (typeof units === 'string' ? units.charCodeAt(at) : units[at]), 0x01000193);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** Stores the hashes of one column, and marks in `clashing` the rows that had another one before. */
function compare(
  { name, values, nulls }: NamedCells,
  rows: number[],
  slots: Int32Array,
  hashes: Int32Array,
  clashing: Set<number>,
  clashes: Clashes,
): void {
  const wide = values instanceof Float64Array || values instanceof BigInt64Array;
  // A view of a short array would move it out of the heap, which costs more than it saves.
  const halves = wide && (values.length > 8 || values instanceof BigInt64Array) ? wordsOf(values) : undefined;
  let differing = 0;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    if (nulls?.[row]) continue;
    const hash = (halves ? hashPair(halves[2 * row], halves[2 * row + 1]) : hashCell(values[row])) || 1;
    const before = hashes[slots[at]];
    hashes[slots[at]] = hash;
    if (before === hash) clashes.duplicates++;
    else if (before !== 0) {
      differing++;
      clashing.add(row);
    }
  }
  if (differing === 0) return;
  clashes.overwritten += differing;
  clashes.differing.set(name, (clashes.differing.get(name) ?? 0) + differing);
}

function* rowsByIdentity(identity: string[]): Steps<Map<string, number[]>> {
  const groups = new Map<string, number[]>();
  for (let row = 0; row < identity.length; row++) {
    if (!groups.get(identity[row])?.push(row)) groups.set(identity[row], [row]);
    if (row % ROWS_PER_STEP === 0) yield;
  }
  return groups;
}

/** Whether the times of each series only rise, so that none can repeat. */
function* onlyRise(blocks: Block[]): Steps<boolean> {
  const latest = new Map<string, bigint>();
  for (const { identity, times } of blocks) {
    if (typeof identity !== 'string') return false;
    if (times.length === 0) continue;
    if (times[0] <= (latest.get(identity) ?? -Infinity)) return false;
    for (let row = 1; row < times.length; row++) if (times[row] <= times[row - 1]) return false;
    latest.set(identity, times[times.length - 1]);
    yield;
  }
  return true;
}

/**
 * Finds the values of a file that replace earlier ones of the same file. When its memory is full it keeps
 * only each device's range of times, and counts the later rows within that range as unchecked.
 */
export class Repeats {
  unchecked = 0;
  private bytes = 0;
  private readonly slots = new Int32Array(ROWS_PER_STEP);
  private readonly logs = new Map<string, TimeLog>();

  constructor(private readonly maxBytes = MAX_BYTES) {}

  /** `last` tells that no blocks follow, for which these would have to be remembered. */
  *check(blocks: Block[], last = false): Steps<Clashes> {
    const clashes = new Clashes();
    if (last && this.logs.size === 0 && (yield* onlyRise(blocks))) return clashes;
    for (const block of blocks) {
      clashes.checked += block.times.length;
      const { identity, times } = block;
      if (typeof identity === 'string')
        for (let from = 0; from < times.length; from += ROWS_PER_STEP) {
          const rows: number[] = [];
          for (let row = from; row < Math.min(times.length, from + ROWS_PER_STEP); row++) rows.push(row);
          yield* this.checkRows(block, identity, rows, clashes);
        }
      else
        for (const [own, rows] of yield* rowsByIdentity(identity))
          for (let from = 0; from < rows.length; from += ROWS_PER_STEP)
            yield* this.checkRows(block, own, rows.slice(from, from + ROWS_PER_STEP), clashes);
    }
    return clashes;
  }

  private *checkRows(block: Block, identity: string, rows: number[], clashes: Clashes): Steps<void> {
    if (this.bytes > this.maxBytes) {
      for (const log of this.logs.values()) log.forget();
      this.bytes = 0;
    }
    const log = this.logOf(identity);
    if (!log) {
      this.unchecked += rows.length;
      return;
    }
    const { slots } = this;
    yield* log.place(wordsOf(block.times), rows, slots);
    this.unchecked += log.unchecked;
    log.unchecked = 0;
    const clashing = new Set<number>();
    for (const field of block.fields) {
      compare(field, rows, slots, log.hashesOf(field.measurement), clashing, clashes);
      yield;
    }
    for (const row of clashing) clashes.add(block, row);
  }

  private logOf(identity: string): TimeLog | undefined {
    let log = this.logs.get(identity);
    if (!log && this.logs.size < MAX_LOGS) this.logs.set(copyOf(identity), (log = new TimeLog(this.account)));
    return log;
  }

  private readonly account = (bytes: number): void => {
    this.bytes += bytes;
  };
}
