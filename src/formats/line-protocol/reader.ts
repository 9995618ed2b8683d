import { Faults, Refusal } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import type { RecordDrafts } from '../draft.js';
import { RecordList, type RecordShape } from '../record-list.js';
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
  /** By record, the nanoseconds that a time lost when it was rounded down to the server's precision. */
  lostNanos: Map<number, number>;
  badLines: Faults;
  /** The first line whose time suggests a wrong `precision`, with that time in nanoseconds. */
  unlikely?: { line: number; nanos: bigint };
}

const YEAR_MS = 31_557_600_000;
const YEAR_NANOS = BigInt(YEAR_MS) * NANOS_PER.ms;
const NOTHING_STATED: RecordShape['stated'] = [];

const locateLine = (line: number) => `line ${line}`;

/** The shape of the lines that have these field keys. */
interface LineShape extends RecordShape {
  /** If a key is repeated, its last value counts. This then has the position of each measurement's value. */
  places: number[] | undefined;
}

/** Turns points into records. */
class LineReader {
  readonly records = new RecordList();
  readonly lineNumbers: number[] = [];
  readonly lostNanos = new Map<number, number>();
  unlikely: Lines['unlikely'];
  private readonly size: WriteSize;
  private readonly devices = new Map<SeriesKey, string>();
  private readonly knownDevices = new Set<string>();
  private readonly measurements = new Map<string, string>();
  private previous: { fields: string[]; shape: LineShape | Refusal } | undefined;
  private readonly latestLikely: bigint;
  private readonly latestLikelyMs: number;

  constructor(private readonly options: LineOptions) {
    this.size = options.size ?? new WriteSize();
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
    if (shape.places) for (const place of shape.places) records.values.push(values[place]);
    else for (let at = 0; at < values.length; at++) records.values.push(values[at]);
    return undefined;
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
    if (lost !== 0n) this.lostNanos.set(this.records.length, Number(lost));
    // Seconds, milliseconds or microseconds that are read as nanoseconds all fall into January 1970.
    if ((nanos > 0n && nanos < YEAR_NANOS) || nanos > this.latestLikely) this.unlikely ??= { line, nanos };
    return Number.isSafeInteger(Number(time)) ? Number(time) : time;
  }

  private findDevice(key: SeriesKey): string | Refusal {
    const device = deviceOf(this.options.prefix, key);
    if (device instanceof Refusal) return device;
    if (!this.knownDevices.has(device)) {
      this.size.addDevice();
      this.knownDevices.add(device);
      this.devices.set(key, device);
    }
    return device;
  }

  private shapeOf(fields: string[]): LineShape | Refusal {
    const places = new Map<string, number>();
    for (const [at, field] of fields.entries()) {
      const measurement = this.measurements.get(field) ?? this.findMeasurement(field);
      if (measurement instanceof Refusal) return measurement;
      places.set(measurement, at);
    }
    return {
      measurements: [...places.keys()],
      stated: NOTHING_STATED,
      places: places.size < fields.length ? [...places.values()] : undefined,
    };
  }

  private findMeasurement(field: string): string | Refusal {
    const measurement = measurementOf(field);
    if (measurement instanceof Refusal) return measurement;
    // The series are counted later, but there are at least as many of them as there are names.
    this.size.addSeries('', measurement);
    this.measurements.set(field, measurement);
    return measurement;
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
  const { records, lineNumbers, lostNanos, unlikely } = reader;
  const locate = (record: number) => locateLine(lineNumbers[record]);
  return { records, format: lineFormat(options.clock), locate, lostNanos, badLines, unlikely };
}
