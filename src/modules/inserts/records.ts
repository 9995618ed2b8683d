import { isObject } from '../../dto/kinds.js';
import { unknownField } from '../../dto/validate.js';
import { Faults, pointerTo, Refusal } from '../../errors/faults.js';
import type { RecordDraft, RecordDrafts, RecordShape } from '../../formats/draft.js';
import { jsonFormat, readRecordTime } from '../../formats/json/column.js';
import type { Clock } from '../../formats/time.js';
import { checkWriteLimit } from '../../formats/write-limits.js';
import { DATA_TYPES, type DataType, isDataType } from '../../iotdb/data-types.js';
import { readDevice, readMeasurement, unquoteNode } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';

type Fields = Record<string, unknown>;
type Types = ReadonlyMap<string, DataType>;

interface Shape extends RecordShape {
  /** The measurements as the caller has spelled them. */
  names: string[];
}

const NO_TYPES: Types = new Map();
const FIELDS_IN_LIST = ['device', 'time', 'values', 'types'];
const FLAGS = ['aligned', 'infer'];
const FIELDS_ALONE = [...FIELDS_IN_LIST, ...FLAGS];
const VALUES_PER_STEP = 1024;
const NO_DEVICE = new Refusal('is missing; it must be a path such as "root.plant.pump1"');
const NO_TIME = new Refusal(
  'is missing; it must be an integer, or RFC 3339 text such as "2024-02-29T12:00:00Z"',
);

const noPointer = () => '';

function hasKeys(object: Fields, keys: string[]): boolean {
  let at = 0;
  for (const key in object) if (key !== keys[at++]) return false;
  return at === keys.length;
}

/** For a few fields this loop is the quickest way, and for very many it is by far the slowest. */
function valuesOf(object: Fields, keys: string[]): unknown[] {
  if (keys.length >= VALUES_PER_STEP) return keys.map((key) => object[key]);
  const values = new Array<unknown>(keys.length);
  let at = 0;
  for (const key in object) values[at++] = object[key];
  return values;
}

function areSameTypes(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isObject(a) || !isObject(b)) return false;
  const names = Object.keys(a);
  return hasKeys(b, names) && names.every((name) => a[name] === b[name]);
}

/** Checks the records of one request in a plain loop, as a DTO for each would cost more than the write. */
export class RecordReader {
  private readonly faults = new Faults();
  private readonly records: (RecordDraft & { shape: Shape })[] = [];
  /** The position of the record that is being read, if the request has a list. */
  private position: number | undefined;
  private device: string | undefined;
  private types = NO_TYPES;
  /** The request's types that no value has used so far. */
  private unusedTypes: Set<string> | undefined;
  private hasUntypedValue = false;
  private previous: { shape: Shape; types: unknown } | undefined;

  constructor(private readonly clock: Clock) {}

  /** The body of a single record, which may also hold the fields that a list has once for all. */
  *readOne(body: unknown): Steps<RecordDrafts> {
    if (!this.isRecord(body, FIELDS_ALONE)) return this.finish(noPointer);
    this.add(body, yield* this.readShape(body));
    for (const flag of FLAGS)
      if (typeof (body[flag] ?? false) !== 'boolean') this.faults.add(`/${flag}`, 'must be true or false');
    return this.finish(noPointer);
  }

  *readMany({
    records,
    device,
    types,
  }: {
    records: unknown[];
    device?: unknown;
    types?: unknown;
  }): Steps<RecordDrafts> {
    checkWriteLimit('records', records.length);
    if (device !== undefined) this.device = this.take(readDevice(device), 'device') ?? '';
    this.types = yield* this.readTypes(types);
    this.unusedTypes = new Set(this.types.keys());
    for (let at = 0, values = 0; at < records.length; at++) {
      this.position = at;
      const record = records[at];
      if (!this.isRecord(record, FIELDS_IN_LIST)) continue;
      const shape = this.previousShape(record) ?? (yield* this.readShape(record));
      this.add(record, shape);
      // Checking a long path costs as much as many values.
      if (
        (values += 4 + shape.names.length + (this.records[this.records.length - 1].device.length >> 4)) <
        VALUES_PER_STEP
      )
        continue;
      values = 0;
      yield;
    }
    this.position = undefined;
    if (this.faults.count === 0 && this.hasUntypedValue) this.refuseUnused(this.unusedTypes);
    return this.finish((record) => `/records/${record}`);
  }

  private get pointer(): string {
    return this.position === undefined ? '' : `/records/${this.position}`;
  }

  private finish(pointerOf: (record: number) => string): RecordDrafts {
    const { records } = this;
    this.faults.throwIfAny();
    const locate = (record: number, measurement: string) => {
      const { names, measurements } = records[record].shape;
      return pointerTo(`${pointerOf(record)}/values`, names[measurements.indexOf(measurement)]);
    };
    return { records, format: jsonFormat(this.clock), locate };
  }

  private take<T>(value: T | Refusal, ...keys: string[]): T | undefined {
    if (!(value instanceof Refusal)) return value;
    this.faults.add(keys.reduce(pointerTo, this.pointer), value.detail);
    return undefined;
  }

  private isRecord(record: unknown, fields: string[]): record is Fields & { values: Fields } {
    if (!isObject(record)) {
      this.faults.add(this.pointer, 'must be a JSON object');
      return false;
    }
    for (const name in record)
      if (!fields.includes(name)) this.faults.add(pointerTo(this.pointer, name), unknownField(fields));
    if (isObject(record.values)) return true;
    this.faults.add(`${this.pointer}/values`, 'must be an object of values by measurement');
    return false;
  }

  private add(record: Fields & { values: Fields }, shape: Shape): void {
    const device =
      (record.device ?? undefined) === undefined ? (this.device ?? NO_DEVICE) : readDevice(record.device);
    const time = (record.time ?? undefined) === undefined ? NO_TIME : readRecordTime(record.time, this.clock);
    this.records.push({
      device: device instanceof Refusal ? (this.take<string>(device, 'device') ?? '') : device,
      time: time instanceof Refusal ? (this.take<number>(time, 'time') ?? 0) : time,
      shape,
      values: valuesOf(record.values, shape.names),
    });
  }

  /** Most records name the same measurements as the one before, and so need no check of their names. */
  private previousShape({ values, types }: Fields & { values: Fields }): Shape | undefined {
    const { previous } = this;
    return previous && hasKeys(values, previous.shape.names) && areSameTypes(types, previous.types)
      ? previous.shape
      : undefined;
  }

  private *readShape({ values, types: given }: Fields & { values: Fields }): Steps<Shape> {
    const faultsBefore = this.faults.count;
    const types = given === undefined ? NO_TYPES : yield* this.readTypes(given);
    const unused = types.size > 0 ? new Set(types.keys()) : undefined;
    const shape: Shape = { names: Object.keys(values), measurements: [], stated: [] };
    for (const name of shape.names) {
      const read = readMeasurement(name);
      const measurement = read instanceof Refusal ? (this.take<string>(read, 'values', name) ?? '') : read;
      // Only a name in backticks can stand for the same measurement as another.
      if (name.startsWith('`') && measurement !== '' && Object.hasOwn(values, unquoteNode(name)))
        this.take(new Refusal(`${measurement} is named twice`), 'values', name);
      shape.stated.push(types.get(measurement) ?? this.types.get(measurement));
      unused?.delete(measurement);
      this.unusedTypes?.delete(measurement);
      if (shape.measurements.push(measurement) % 256 === 0) yield;
    }
    if (shape.stated.includes(undefined)) {
      this.hasUntypedValue = true;
      this.refuseUnused(unused);
    }
    this.previous = this.faults.count === faultsBefore ? { shape, types: given } : undefined;
    return shape;
  }

  private *readTypes(types: unknown): Steps<Types> {
    if (types === undefined || types === null) return NO_TYPES;
    const byMeasurement = new Map<string, DataType>();
    if (!isObject(types)) this.faults.add(`${this.pointer}/types`, 'must be an object');
    else
      for (const [at, name] of Object.keys(types).entries()) {
        const type = types[name];
        const measurement = readMeasurement(name);
        if (measurement instanceof Refusal) this.take(measurement, 'types', name);
        else if (isDataType(type)) byMeasurement.set(measurement, type);
        else this.take(new Refusal(`must be one of ${DATA_TYPES.join(', ')}`), 'types', name);
        if (at % 256 === 255) yield;
      }
    return byMeasurement;
  }

  /** A misspelt name among the types would let its value be stored as another type. */
  private refuseUnused(names: Iterable<string> = []): void {
    for (const name of names)
      this.take(
        new Refusal('names no value, while another value has no type; is it misspelt?'),
        'types',
        name,
      );
  }
}
