import { isObject } from '../../dto/kinds.js';
import { unknownField } from '../../dto/validate.js';
import type { Draft } from '../../formats/draft.js';
import { JsonColumn } from '../../formats/json/column.js';
import { type Clock, readTime } from '../../formats/time.js';
import { DATA_TYPES, type DataType, isDataType } from '../../iotdb/data-types.js';
import { Faults, pointerTo, Refusal } from '../../errors/faults.js';
import { readDevice, readMeasurement, unquoteNode } from '../../iotdb/path.js';
import { type Piece, sendable } from '../../iotdb/write/pieces.js';

type Types = ReadonlyMap<string, DataType>;

const NO_TYPES: Types = new Map();
const LISTED_MEMBERS = ['device', 'time', 'values', 'types'];
const MEMBERS = [...LISTED_MEMBERS, 'aligned', 'infer'];

/** Checks records in one loop, and turns each into a draft of one row. */
export class RecordReader {
  readonly faults = new Faults();
  private device: string | undefined;
  private types = NO_TYPES;

  constructor(private readonly clock: Clock) {}

  /** The body of a single record, which may also hold the members that a list has once for all. */
  readOne(body: unknown): Draft[] {
    const draft = this.read(body, '', MEMBERS);
    for (const flag of ['aligned', 'infer'])
      if (isObject(body) && typeof (body[flag] ?? false) !== 'boolean')
        this.faults.add(`/${flag}`, 'must be true or false');
    this.faults.throwIfAny();
    return [draft as Draft];
  }

  readMany({ records, device, types }: { records: unknown[]; device?: unknown; types?: unknown }): Draft[] {
    if (device !== undefined) this.device = this.take(readDevice(device), '', 'device') ?? '';
    this.types = this.readTypes(types, '');
    const drafts = records.map((record, at) => this.read(record, `/records/${at}`, LISTED_MEMBERS) as Draft);
    if (this.faults.count === 0 && this.types.size > 0 && drafts.length > 0)
      this.refuseUnused(this.types, drafts, '');
    this.faults.throwIfAny();
    return drafts;
  }

  private take<T>(value: T | Refusal, pointer: string, member: string): T | undefined {
    if (!(value instanceof Refusal)) return value;
    this.faults.add(pointerTo(pointer, member), value.detail);
    return undefined;
  }

  private readTypes(types: unknown, pointer: string): Types {
    if (types === undefined || types === null) return NO_TYPES;
    const byMeasurement = new Map<string, DataType>();
    if (!isObject(types)) this.faults.add(`${pointer}/types`, 'must be an object');
    else
      for (const name in types) {
        const type = types[name];
        const measurement = readMeasurement(name);
        if (measurement instanceof Refusal) this.take(measurement, `${pointer}/types`, name);
        else if (isDataType(type)) byMeasurement.set(measurement, type);
        else this.faults.add(pointerTo(`${pointer}/types`, name), `must be one of ${DATA_TYPES.join(', ')}`);
      }
    return byMeasurement;
  }

  /** A misspelt name among the types would let its value be stored as another type. */
  private refuseUnused(types: Types, drafts: Draft[], pointer: string): void {
    const unused = new Set(types.keys());
    let untyped = false;
    for (const { columns } of drafts)
      for (const { measurement, stated } of columns) {
        unused.delete(measurement);
        untyped ||= !stated;
      }
    if (untyped)
      for (const name of unused)
        this.faults.add(
          pointerTo(`${pointer}/types`, name),
          'names no value, while another value has no type; is it misspelt?',
        );
  }

  private read(record: unknown, pointer: string, members: string[]): Draft | undefined {
    const { faults, clock } = this;
    if (!isObject(record)) {
      faults.add(pointer, 'must be a JSON object');
      return undefined;
    }
    for (const name in record)
      if (!members.includes(name)) faults.add(pointerTo(pointer, name), unknownField(members));
    const device =
      (record.device ?? undefined) === undefined && this.device !== undefined
        ? this.device
        : this.take(readDevice(record.device), pointer, 'device');
    const times = new BigInt64Array(1);
    times[0] = this.take(readTime(record.time, clock), pointer, 'time') ?? 0n;
    const types = this.readTypes(record.types, pointer);
    const { values } = record;
    const valuesPointer = `${pointer}/values`;
    const draft: Draft = { device: device ?? '', times, columns: [] };
    if (!isObject(values)) {
      faults.add(valuesPointer, 'must be an object of values by measurement');
      return undefined;
    }
    let untyped = false;
    for (const name in values) {
      const measurement = this.take(readMeasurement(name), valuesPointer, name);
      if (measurement === undefined) continue;
      // Only a name in backticks can stand for the same measurement as another.
      if (name.startsWith('`') && Object.hasOwn(values, unquoteNode(name)))
        faults.add(pointerTo(valuesPointer, name), `${measurement} is named twice`);
      const stated = types.get(measurement) ?? this.types.get(measurement);
      untyped ||= !stated;
      draft.columns.push(new JsonColumn(measurement, stated, [values[name]], clock, valuesPointer, name));
    }
    if (untyped && types.size > 0) this.refuseUnused(types, [draft], pointer);
    return draft;
  }
}

/** Records as text for the server to parse. Refuses the strings that it would drop while reporting success. */
export function asStrings(drafts: Draft[]): Piece[] {
  const faults = new Faults();
  const pieces = drafts.flatMap(({ device, times, columns: all }, origin) => {
    const sources = all.filter((source) => source.guess());
    const columns = sources.map((source) => {
      const refuse = (detail: string) => {
        faults.add(source.locate(0), detail);
      };
      const column = source.build('TEXT', () => {
        refuse('must be a string, since "infer" is true');
      });
      if (source.stated) refuse('has a type, which "infer" would ignore; leave out one of the two');
      if (!column.nulls && /^(?:null)?$/i.test(column.values[0] as string))
        refuse('IoTDB would drop this string; write it without "infer"');
      return column;
    });
    return sendable({
      origin,
      device,
      times,
      columns,
      measurements: sources.map(({ measurement }) => measurement),
    });
  });
  faults.throwIfAny();
  return pieces;
}
