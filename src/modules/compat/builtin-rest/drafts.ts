import { Faults, invalid } from '../../../errors/faults.js';
import type { Draft, RecordDrafts } from '../../../formats/draft.js';
import { readRecordTime, readTimes } from '../../../formats/json/column.js';
import { RecordList, type RecordShape } from '../../../formats/record-list.js';
import type { Clock } from '../../../formats/time.js';
import { toDrafts, type ValueList } from '../../../formats/value-lists.js';
import { checkWriteLimit, type WriteSize } from '../../../formats/write-limits.js';
import type { Steps } from '../../../runtime/turns.js';
import { asList, asTexts, type BodyFields } from './body-fields.js';
import { buildOrFail, dataTypeOf, serviceFormat } from './cell-readers.js';
import { deviceOf, measurementsOf } from './names.js';
import { CODES, ServiceError } from './status.js';

const RECORD_LISTS = ['devices', 'data_types_list', 'values_list', 'measurements_list'];

/** The service would drop what is left over, and report success. */
export function checkLength({ length }: unknown[], pointer: string, expected: number, what: string): void {
  if (length !== expected) throw invalid(pointer, `has ${length} entries for ${expected} ${what}`);
}

function readMeasurements(list: unknown, pointer: string): Steps<string[]> {
  checkWriteLimit('measurements in a line or list', asList(list, pointer).length);
  return measurementsOf(list, pointer);
}

/** The fields are read in the order of the service's own checks. */
export function* readTablet(body: BodyFields, clock: Clock, size: WriteSize): Steps<Draft[]> {
  const faults = new Faults();
  const times = yield* readTimes(body.list('timestamps'), clock, '/timestamps', faults);
  faults.throwIfAny();
  const aligned = body.flag('is_aligned');
  const device = deviceOf(body.text('device'), body.pointer('device'));
  const types = body.list('data_types');
  const values = body.list('values');
  const measurements = yield* readMeasurements(body.list('measurements'), '/measurements');
  if (times.length === 0) throw invalid('/timestamps', 'is empty');
  checkLength(types, body.pointer('data_types'), measurements.length, 'measurements');
  checkLength(values, '/values', measurements.length, 'measurements');
  const lists = body.texts('data_types').map((type, at): ValueList => {
    const measurement = measurements[at];
    const stated = dataTypeOf(type, () => `${device}.${measurement}`);
    const cells = asList(values[at], `/values/${at}`);
    size.addSeries(device, measurement);
    checkLength(cells, `/values/${at}`, times.length, 'timestamps');
    return { measurement, stated, values: cells, locate: (row) => `/values/${at}/${row}` };
  });
  const drafts = yield* toDrafts({ device, times, aligned, index: 0 }, lists, serviceFormat('tablet', clock));
  for (const { columns, rows } of drafts)
    for (const [at, source] of columns.entries()) {
      columns[at] = buildOrFail(source, (row) => lists[at].values[rows?.[row] ?? row]);
      yield;
    }
  return drafts;
}

function areSame(a: unknown, b: unknown): boolean {
  return (
    Array.isArray(a) && Array.isArray(b) && a.length === b.length && a.every((item, at) => item === b[at])
  );
}

export function* readRecords(body: BodyFields, clock: Clock): Steps<RecordDrafts> {
  const times = body.list('timestamps');
  checkWriteLimit('records', times.length);
  const [devices, allTypes, allValues, allNames] = RECORD_LISTS.map((field) => body.list(field));
  const [devicesAt, typesAt, valuesAt, namesAt] = RECORD_LISTS.map((field) => body.pointer(field));
  for (const field of RECORD_LISTS)
    checkLength(body.list(field), body.pointer(field), times.length, 'timestamps');
  const deviceTexts = asTexts(devices, devicesAt);
  const faults = new Faults();
  const records = new RecordList();
  let hasValue = false;
  let shape: RecordShape | undefined;
  for (let at = 0; at < times.length; at++) {
    const time = faults.take(readRecordTime(times[at], clock), `/timestamps/${at}`) ?? 0;
    const device = deviceOf(deviceTexts[at], `${devicesAt}/${at}`);
    if (!shape || !areSame(allNames[at], allNames[at - 1]) || !areSame(allTypes[at], allTypes[at - 1])) {
      const measurements = yield* readMeasurements(allNames[at], `${namesAt}/${at}`);
      checkLength(
        asList(allTypes[at], `${typesAt}/${at}`),
        `${typesAt}/${at}`,
        measurements.length,
        'measurements',
      );
      const types = asTexts(allTypes[at], `${typesAt}/${at}`);
      shape = {
        measurements,
        stated: types.map((type, column) => dataTypeOf(type, () => `${device}.${measurements[column]}`)),
      };
      yield;
    } else if (at % 64 === 0) yield;
    const values = asList(allValues[at], `${valuesAt}/${at}`);
    checkLength(values, `${valuesAt}/${at}`, shape.measurements.length, 'measurements');
    records.begin(device, time, shape);
    for (const value of values) records.values.push(value);
    hasValue ||= values.some((value) => value !== null);
  }
  faults.throwIfAny();
  if (!hasValue) throw new ServiceError(CODES.general, 'All inserted data is null.');
  return {
    records,
    format: serviceFormat('record', clock),
    locate: (at, measurement) => `${valuesAt}/${at}/${records.shapes[at].measurements.indexOf(measurement)}`,
  };
}
