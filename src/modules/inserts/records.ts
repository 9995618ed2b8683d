import { isObject } from '../../runtime/is-object.js';
import { unknownField } from '../../dto/validate.js';
import { Faults, pointerTo, Refusal } from '../../errors/faults.js';
import type { RecordDrafts } from '../../formats/draft.js';
import { jsonFormat, readRecordTime } from '../../formats/json/column.js';
import { LikeObjects, scalarsOf } from '../../formats/json/like-objects.js';
import { RecordList, type RecordShape } from '../../formats/record-list.js';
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

function countOf(records: unknown[]): number {
  let count = 0;
  for (const item of records) count += item instanceof LikeObjects ? item.count : 1;
  return count;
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
  private readonly records = new RecordList<Shape>();
  /** The work since the last pause, in values. */
  private work = 0;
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
    checkWriteLimit('records', countOf(records));
    if (device !== undefined) this.device = this.take(readDevice(device), 'device') ?? '';
    this.types = yield* this.readTypes(types);
    this.unusedTypes = new Set(this.types.keys());
    this.position = -1;
    for (let at = 0; at < records.length; at++) {
      const item = records[at];
      if (item instanceof LikeObjects) yield* this.addLike(item);
      else if (this.isNextRecord(item))
        this.add(item, this.previousShape(item) ?? (yield* this.readShape(item)));
      if (this.isTimeToPause()) yield;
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
      const { names, measurements } = records.shapes[record];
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

  private isNextRecord(record: unknown): record is Fields & { values: Fields } {
    this.position = (this.position as number) + 1;
    return this.isRecord(record, FIELDS_IN_LIST);
  }

  private isTimeToPause(): boolean {
    if (this.work < VALUES_PER_STEP) return false;
    this.work = 0;
    return true;
  }

  private begin(givenDevice: unknown, givenTime: unknown, shape: Shape): void {
    const read = givenDevice === null ? (this.device ?? NO_DEVICE) : readDevice(givenDevice);
    const device = read instanceof Refusal ? (this.take<string>(read, 'device') ?? '') : read;
    const time = givenTime === null ? NO_TIME : readRecordTime(givenTime, this.clock);
    this.records.begin(
      device,
      time instanceof Refusal ? (this.take<number>(time, 'time') ?? 0) : time,
      shape,
    );
    // Checking a long path costs as much as many values.
    this.work += 4 + shape.names.length + (device.length >> 4);
  }

  private add({ device, time, values }: Fields & { values: Fields }, shape: Shape): void {
    this.begin(device ?? null, time ?? null, shape);
    const list = this.records.values;
    // For a few fields the second loop is the quickest way, and for very many it is by far the slowest.
    if (shape.names.length >= VALUES_PER_STEP) for (const name of shape.names) list.push(values[name]);
    else for (const name in values) list.push(values[name]);
  }

  /** These records have the fields of the one before them. While no fault is known, only their scalars are new. */
  private *addLike(like: LikeObjects): Steps<void> {
    const { model, scalars, width } = like;
    // A model without a fault has a time and values, and its shape is the previous one.
    const isFlat = this.faults.count === 0 && !Object.values(model.values as Fields).some(isObject);
    const shape = isFlat ? this.previous?.shape : undefined;
    const [device, time, values, types] = FIELDS_IN_LIST.map((key) => like.placeOf(key));
    const statedTypes = scalarsOf(model.types);
    for (let index = 0, start = 0; index < like.count; index++, start += width) {
      if (shape && (types < 0 || scalars.repeats(start + types, statedTypes))) {
        this.position = (this.position as number) + 1;
        this.begin(device < 0 ? null : scalars.at(start + device), scalars.at(start + time), shape);
        this.records.values.pushFrom(scalars, start + values, shape.names.length);
      } else {
        const record = like.objectAt(index);
        if (this.isNextRecord(record))
          this.add(record, this.previousShape(record) ?? (yield* this.readShape(record)));
      }
      if (this.isTimeToPause()) yield;
    }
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
