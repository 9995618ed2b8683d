import { GatewayError } from '../../errors/gateway-error.js';
import { Faults, Refusal } from '../../errors/faults.js';
import type { Draft } from '../draft.js';
import { type Clock, floorDiv, NANOS_PER } from '../time.js';
import { FieldColumn, type Rows } from './column.js';
import type { SeriesKey } from './elements.js';
import { parseLines, type Point } from './parse.js';
import { deviceOf, measurementOf } from './paths.js';

export interface LineOptions {
  /** From `prefixOf`. */
  prefix: string[];
  clock: Clock;
  nanosPerUnit: bigint;
  /** The time of lines that have none, in nanoseconds. */
  now: bigint;
}

export interface LineDraft extends Draft {
  columns: FieldColumn[];
}

interface Device extends Rows {
  path: string;
  byField: Map<string, FieldColumn>;
}

// A few bytes of a body can name a series, which then takes far more memory than they do.
const MAX_SERIES = 200_000;
const MAX_PATH_CHARACTERS = 40_000_000;
const MAX_CELLS_PER_VALUE = 8;

/** Sorts points into one column for each series. */
class Devices {
  readonly byPath = new Map<string, Device>();
  private readonly byKey = new WeakMap<SeriesKey, Device>();
  private series = 0;
  private pathCharacters = 0;

  constructor(private readonly options: LineOptions) {}

  /** Takes all of a point or, with the reason, none of it. */
  add({ key, fields, values, time = this.options.now }: Point, line: number): Refusal | undefined {
    const device = this.byKey.get(key) ?? this.find(key);
    if (device instanceof Refusal) return device;
    const columns: FieldColumn[] = [];
    for (const field of fields) {
      const column = device.byField.get(field) ?? this.addColumn(device, field);
      if (column instanceof Refusal) return column;
      columns.push(column);
    }
    for (let at = 0; at < columns.length; at++) columns[at].add(device.lines.length, values[at]);
    device.lines.push(line);
    device.nanos.push(time);
    return undefined;
  }

  private find(key: SeriesKey): Device | Refusal {
    const path = deviceOf(this.options.prefix, key);
    if (path instanceof Refusal) return path;
    const device = this.byPath.get(path) ?? { path, lines: [], nanos: [], byField: new Map() };
    this.byPath.set(path, device);
    this.byKey.set(key, device);
    return device;
  }

  private addColumn(device: Device, field: string): FieldColumn | Refusal {
    const measurement = measurementOf(field);
    if (measurement instanceof Refusal) return measurement;
    this.pathCharacters += device.path.length + measurement.length;
    if (++this.series > MAX_SERIES || this.pathCharacters > MAX_PATH_CHARACTERS)
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `A body may name ${MAX_SERIES} series, whose paths have ${MAX_PATH_CHARACTERS} characters together; ` +
          'nothing was written, so send fewer lines at once',
      );
    const column = new FieldColumn(measurement, device, this.options.clock);
    device.byField.set(field, column);
    return column;
  }
}

/** One draft, unless the lines have so few fields in common that it would hold little but nulls. */
function draftsOf({ path, lines, byField }: Device, nanosPerTick: bigint): LineDraft[] {
  const all = [...byField.values()].filter(({ rows }) => rows.length > 0);
  if (all.length === 0) return [];
  const values = all.reduce((sum, { rows }) => sum + rows.length, 0);
  const dense = lines.length * all.length <= MAX_CELLS_PER_VALUE * values;
  return (dense ? [all] : all.map((column) => [column.alone()])).map((columns) => ({
    device: path,
    times: BigInt64Array.from(columns[0].source.nanos, (nanos) => floorDiv(nanos, nanosPerTick)),
    columns,
  }));
}

/** The lines that can be read, with each series in exactly one draft, and the faults of the others. */
export function readLines(body: Buffer, options: LineOptions): { drafts: LineDraft[]; badLines: Faults } {
  const devices = new Devices(options);
  const badLines = new Faults();
  parseLines(body, options.nanosPerUnit, (point, line) => {
    const fault = point instanceof Refusal ? point : devices.add(point, line);
    if (fault) badLines.add(`line ${line}`, fault.detail);
  });
  const nanosPerTick = NANOS_PER[options.clock.precision];
  return {
    drafts: [...devices.byPath.values()].flatMap((device) => draftsOf(device, nanosPerTick)),
    badLines,
  };
}
