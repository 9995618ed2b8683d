import type { Draft, DraftColumn } from '../../../formats/draft.js';
import { readTimes } from '../../../formats/json/column.js';
import type { Clock } from '../../../formats/time.js';
import type { Column } from '../../../iotdb/batch.js';
import type { DataType } from '../../../iotdb/data-types.js';
import { Faults, invalid } from '../../../errors/faults.js';
import type { KnownRecords } from '../../../data/writing/known-records.js';
import { dataTypeOf, readColumn, readTabletColumn } from './cell-readers.js';
import { asList, asTexts, type BodyFields } from './body-fields.js';
import { deviceOf, measurementsOf } from './names.js';
import { CODES, ServiceError } from './status.js';

/** The service's requests state every type, so a column is never guessed at or read as another. */
export class StatedColumn implements DraftColumn {
  constructor(
    readonly measurement: string,
    readonly stated: DataType,
    readonly build: (type: DataType, refuse: (row: number, detail: string) => void) => Column,
    readonly locate: (row: number) => string,
  ) {}

  guess(): DataType {
    return this.stated;
  }
}

/** The service drops what is left over, and reports success. */
export function checkLength({ length }: unknown[], pointer: string, expected: number, what: string): void {
  if (length !== expected) throw invalid(pointer, `has ${length} entries for ${expected} ${what}`);
}

function timesOf(body: BodyFields, clock: Clock): BigInt64Array {
  const faults = new Faults();
  const times = readTimes(body.list('timestamps'), clock, '/timestamps', faults);
  faults.throwIfAny();
  return times;
}

export function readTablet(body: BodyFields, clock: Clock): Draft {
  const times = timesOf(body, clock);
  const aligned = body.flag('is_aligned');
  const device = deviceOf(body.text('device'), body.pointer('device'));
  const types = body.texts('data_types');
  const values = body.list('values');
  const measurements = measurementsOf(body.list('measurements'), '/measurements');
  if (times.length === 0) throw invalid('/timestamps', 'is empty');
  checkLength(types, body.pointer('data_types'), measurements.length, 'measurements');
  checkLength(values, '/values', measurements.length, 'measurements');
  const columns = measurements.map((measurement, at) => {
    const type = dataTypeOf(types[at], () => `${device}.${measurement}`);
    const cells = asList(values[at], `/values/${at}`);
    checkLength(cells, `/values/${at}`, times.length, 'timestamps');
    const locate = (row: number) => `/values/${at}/${row}`;
    const column = readTabletColumn(cells, type, clock, locate);
    return new StatedColumn(measurement, type, () => column, locate);
  });
  return { device, times, columns, aligned };
}

const RECORD_LISTS = ['data_types_list', 'values_list', 'measurements_list'];

/** Feeds a request's records to the fast path. False for anything that `readRecords` might object to. */
export function addRecords(known: KnownRecords, body: BodyFields): boolean {
  const lists = ['timestamps', 'devices', ...RECORD_LISTS].map((member) => body.list(member));
  const [times, devices, allTypes, allValues, allNames] = lists;
  if (lists.some(({ length }) => length !== times.length)) return false;
  let distinct: unknown[] = [];
  for (let record = 0; record < times.length; record++) {
    const [device, types, cells, names] = [
      devices[record],
      allTypes[record],
      allValues[record],
      allNames[record],
    ];
    if (!Array.isArray(types) || !Array.isArray(cells) || !Array.isArray(names)) return false;
    if (types.length !== names.length || cells.length !== names.length) return false;
    if (names.some((name, at) => name !== distinct[at]) && new Set((distinct = names)).size < names.length)
      return false;
    // Only a device that the service takes as it is written has been remembered under that name.
    if (typeof device !== 'string' || !known.begin(device, times[record])) return false;
    for (let at = 0; at < names.length; at++)
      if (!known.add(names[at] as string, cells[at], types[at])) return false;
    known.end();
  }
  return known.points > 0;
}

/** A draft of one row for each record. Their cells are read when they are written. */
export function readRecords(body: BodyFields, clock: Clock): Draft[] {
  const times = timesOf(body, clock);
  const devices = body.texts('devices');
  const devicesAt = body.pointer('devices');
  const [allTypes, allValues, allNames] = RECORD_LISTS.map((member) => body.list(member));
  const [typesAt, valuesAt, namesAt] = RECORD_LISTS.map((member) => body.pointer(member));
  checkLength(devices, devicesAt, times.length, 'timestamps');
  for (const member of RECORD_LISTS)
    checkLength(body.list(member), body.pointer(member), times.length, 'timestamps');

  const drafts = devices.map((written, record): Draft => {
    const device = deviceOf(written, `${devicesAt}/${record}`);
    const measurements = measurementsOf(allNames[record], `${namesAt}/${record}`);
    const types = asTexts(allTypes[record], `${typesAt}/${record}`);
    const cells = asList(allValues[record], `${valuesAt}/${record}`);
    checkLength(types, `${typesAt}/${record}`, measurements.length, 'measurements');
    checkLength(cells, `${valuesAt}/${record}`, measurements.length, 'measurements');
    const columns: DraftColumn[] = [];
    measurements.forEach((measurement, at) => {
      const type = dataTypeOf(types[at], () => `${device}.${measurement}`);
      if (cells[at] === null) return;
      const build: DraftColumn['build'] = (_, refuse) =>
        readColumn([cells[at]], type, 'record', clock, refuse);
      columns.push(new StatedColumn(measurement, type, build, () => `${valuesAt}/${record}/${at}`));
    });
    return { device, times: times.slice(record, record + 1), columns };
  });
  if (drafts.every(({ columns }) => columns.length === 0))
    throw new ServiceError(CODES.general, 'All inserted data is null.');
  return drafts;
}
