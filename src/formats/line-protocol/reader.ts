import { Faults, Refusal } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import type { Draft } from '../draft.js';
import { type RowGroup, RowGroups, type SparseList } from '../row-groups.js';
import { type Clock, floorDiv, NANOS_PER } from '../time.js';
import { checkWriteLimit, WriteSize } from '../write-limits.js';
import type { SeriesKey, TimestampUnit } from './elements.js';
import { lineFormat } from './format.js';
import { parseLines, type Point } from './parse.js';
import { deviceOf, measurementOf } from './paths.js';

export interface LineOptions {
  /** From `prefixOf`. */
  prefix: string[];
  clock: Clock;
  nanosPerUnit: TimestampUnit;
  /** The time of lines that have none, in nanoseconds. */
  now: bigint;
  size?: WriteSize;
}

/** What a body holds. Rows are numbered by their lines, so rejections give line numbers. */
export interface Lines {
  drafts: Draft[];
  /** The rows as they came, if any time was rounded. */
  groups: RowGroup[];
  /** By line, the nanoseconds that a time lost when it was rounded down to the server's precision. */
  lostNanos: Map<number, number>;
  badLines: Faults;
  /** The first line whose time suggests a wrong `precision`, with that time in nanoseconds. */
  unlikely?: { line: number; nanos: bigint };
}

const YEAR_NANOS = 31_557_600n * NANOS_PER.s;

export const locateLine = (line: number) => `line ${line}`;

/** Sorts points into one list for each series. */
class LineReader {
  readonly groups: RowGroups;
  readonly lostNanos = new Map<number, number>();
  unlikely: Lines['unlikely'];
  private readonly byKey = new WeakMap<SeriesKey, RowGroup>();
  private readonly measurements = new Map<string, string | Refusal>();
  private readonly latestLikely: bigint;

  constructor(private readonly options: LineOptions) {
    this.groups = new RowGroups(locateLine, options.size ?? new WriteSize());
    this.latestLikely = options.now + 10n * YEAR_NANOS;
  }

  /** Takes all of a point or, with the reason, none of it. */
  add({ key, fields, values, time: nanos = this.options.now }: Point, line: number): Refusal | undefined {
    const group = this.byKey.get(key) ?? this.findGroup(key);
    if (group instanceof Refusal) return group;
    const lists: SparseList[] = [];
    for (const field of fields) {
      const list = group.lists.get(field) ?? this.addList(group, field);
      if (list instanceof Refusal) return list;
      lists.push(list);
    }
    const nanosPerTick = NANOS_PER[this.options.clock.precision];
    const time = floorDiv(nanos, nanosPerTick);
    if (time * nanosPerTick !== nanos) this.lostNanos.set(line, Number(nanos - time * nanosPerTick));
    // Seconds, milliseconds or microseconds that are read as nanoseconds all fall into January 1970.
    if ((nanos > 0n && nanos < YEAR_NANOS) || nanos > this.latestLikely) this.unlikely ??= { line, nanos };
    group.addRow(line, time);
    for (let at = 0; at < lists.length; at++) group.setValue(lists[at], values[at]);
    return undefined;
  }

  private findGroup(key: SeriesKey): RowGroup | Refusal {
    const device = deviceOf(this.options.prefix, key);
    if (device instanceof Refusal) return device;
    const group = this.groups.groupOf(device);
    this.byKey.set(key, group);
    return group;
  }

  private addList(group: RowGroup, field: string): SparseList | Refusal {
    let measurement = this.measurements.get(field);
    if (!measurement) this.measurements.set(field, (measurement = measurementOf(field)));
    return measurement instanceof Refusal ? measurement : this.groups.addList(group, field, measurement);
  }
}

/** The lines that can be read, and the faults of the others. */
export function* readLines(body: Buffer, options: LineOptions): Steps<Lines> {
  const reader = new LineReader(options);
  const badLines = new Faults({ keepGoing: true });
  let count = 0;
  yield* parseLines(body, options.nanosPerUnit, (point, line) => {
    checkWriteLimit('lines', ++count);
    const fault = point instanceof Refusal ? point : reader.add(point, line);
    if (fault) badLines.add(locateLine(line), fault.detail);
  });
  const { groups, lostNanos, unlikely } = reader;
  const drafts = yield* groups.toDrafts(lineFormat(options.clock));
  return { drafts, groups: lostNanos.size > 0 ? groups.all : [], lostNanos, badLines, unlikely };
}
