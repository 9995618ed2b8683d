import { Faults, Refusal } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import type { Draft, RecordDrafts } from '../draft.js';
import { RecordList, type RecordShape } from '../record-list.js';
import { RowGroups } from '../row-groups.js';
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

/** What a body holds: a record for each line that can be read. */
export interface Lines extends RecordDrafts {
  /** The line of a record, as a fault names it. */
  locate: (record: number) => string;
  /** A long body has these in place of its records, because they take less memory. */
  drafts?: Draft[];
  /** The rows of those drafts as they came, if any time was rounded. */
  groups?: RowGroups;
  /** By record, the nanoseconds that a time lost when it was rounded down. It ends with the last that lost any. */
  lostNanos: number[];
  badLines: Faults;
  /** The first line whose time suggests a wrong `precision`, with that time in nanoseconds. */
  unlikely?: { line: number; nanos: bigint };
}

const YEAR_MS = 31_557_600_000;
const YEAR_NANOS = BigInt(YEAR_MS) * NANOS_PER.ms;
/** About as many values are kept as records. Until they are grouped, they count against no limit. */
const MAX_WEIGHT = 65_536;
const NOTHING_STATED: RecordShape['stated'] = [];

const locateLine = (line: number) => `line ${line}`;

/** The shape of the lines that have these field keys. */
interface LineShape extends RecordShape {
  /** If a key is repeated, its last value counts. This then has the position of each measurement's value. */
  places: number[] | undefined;
}

/** Turns points into records. */
class LineReader {
  records = new RecordList();
  weight = 0;
  readonly lineNumbers: number[] = [];
  readonly lostNanos: number[] = [];
  unlikely: Lines['unlikely'];
  private readonly devices = new WeakMap<SeriesKey, string>();
  private readonly measurements = new Map<string, string>();
  private readonly shapes = new Map<string, LineShape>();
  private previous: { fields: string[]; shape: LineShape | Refusal } | undefined;
  private readonly latestLikely: bigint;
  private readonly latestLikelyMs: number;

  constructor(private readonly options: LineOptions) {
    this.latestLikely = options.now + 10n * YEAR_NANOS;
    this.latestLikelyMs = Number(this.latestLikely / NANOS_PER.ms);
  }

  /** Takes all of a point or, with the reason, none of it. */
  add({ key, fields, values, time = this.options.now }: Point, line: number): Refusal | undefined {
    const device = this.devices.get(key) ?? this.findDevice(key);
    if (device instanceof Refusal) return device;
    if (this.previous?.fields !== fields) this.previous = { fields, shape: this.shapeOf(fields) };
    const { shape } = this.previous;
    if (shape instanceof Refusal) return shape;
    const { records } = this;
    records.begin(device, this.isUsual(time) ? time : this.readTime(time, line), shape);
    this.lineNumbers.push(line);
    this.weight += 1 + values.length + (device.length >> 6);
    if (shape.places) for (const place of shape.places) records.values.push(values[place]);
    else for (let at = 0; at < values.length; at++) records.values.push(values[at]);
    return undefined;
  }

  takeRecords(): RecordList {
    const { records } = this;
    this.records = new RecordList();
    this.weight = 0;
    this.shapes.clear();
    this.measurements.clear();
    return records;
  }

  private isUsual(time: number | bigint): time is number {
    return (
      typeof time === 'number' &&
      this.options.clock.precision === 'ms' &&
      time >= YEAR_MS &&
      time <= this.latestLikelyMs
    );
  }

  private readTime(given: number | bigint, line: number): number | bigint {
    const nanos = typeof given === 'number' ? BigInt(given) * NANOS_PER.ms : given;
    const nanosPerTick = NANOS_PER[this.options.clock.precision];
    const time = floorDiv(nanos, nanosPerTick);
    const lost = nanos - time * nanosPerTick;
    if (lost !== 0n) {
      while (this.lostNanos.length < this.lineNumbers.length) this.lostNanos.push(0);
      this.lostNanos.push(Number(lost));
    }
    // Seconds, milliseconds or microseconds that are read as nanoseconds all fall into January 1970.
    if ((nanos > 0n && nanos < YEAR_NANOS) || nanos > this.latestLikely) this.unlikely ??= { line, nanos };
    return Number.isSafeInteger(Number(time)) ? Number(time) : time;
  }

  private findDevice(key: SeriesKey): string | Refusal {
    const device = deviceOf(this.options.prefix, key);
    if (!(device instanceof Refusal)) this.devices.set(key, device);
    return device;
  }

  private shapeOf(fields: string[]): LineShape | Refusal {
    // No key holds a line break.
    const keys = fields.join('\n');
    const known = this.shapes.get(keys);
    if (known) return known;
    const places = new Map<string, number>();
    for (const [at, field] of fields.entries()) {
      const measurement = this.measurements.get(field) ?? measurementOf(field);
      if (measurement instanceof Refusal) return measurement;
      this.measurements.set(field, measurement);
      this.weight++;
      places.set(measurement, at);
    }
    const shape = {
      measurements: [...places.keys()],
      stated: NOTHING_STATED,
      places: places.size < fields.length ? [...places.values()] : undefined,
    };
    this.shapes.set(keys, shape);
    return shape;
  }
}

/** The lines that can be read, and the faults of the others. */
export function* readLines(body: Buffer, options: LineOptions): Steps<Lines> {
  const reader = new LineReader(options);
  const badLines = new Faults({ keepGoing: true });
  let count = 0;
  const steps = parseLines(body, options.nanosPerUnit, (point, line) => {
    checkWriteLimit('lines', ++count);
    const fault = point instanceof Refusal ? point : reader.add(point, line);
    if (fault) badLines.add(locateLine(line), fault.detail);
  });
  const { lineNumbers, lostNanos } = reader;
  const locate = (record: number) => locateLine(lineNumbers[record]);
  let groups: RowGroups | undefined;
  while (!steps.next().done) {
    yield;
    if (reader.weight < MAX_WEIGHT) continue;
    groups ??= new RowGroups(locate, options.size ?? new WriteSize());
    yield* groups.addRecords(reader.takeRecords());
  }
  if (groups) yield* groups.addRecords(reader.takeRecords());
  const format = lineFormat(options.clock);
  const drafts = groups && (yield* groups.toDrafts(format));
  const { records, unlikely } = reader;
  return {
    records,
    format,
    locate,
    drafts,
    groups: lostNanos.length > 0 ? groups : undefined,
    lostNanos,
    badLines,
    unlikely,
  };
}
