import { isObject } from '../../dto/kinds.js';
import { readDevice } from '../../iotdb/path.js';
import type { KnownRecords } from '../../data/writing/known-records.js';
import type { InsertRecordsInput } from './inserts.dto.js';

type Members = Record<string, unknown>;

function countKeys(members: Members | undefined): number {
  return members ? Object.keys(members).length : 0;
}

/** Feeds a request's records to the fast path. False for anything that `RecordReader` might object to. */
export function addRecords(
  known: KnownRecords,
  { records, device, types }: InsertRecordsInput,
  single = false,
): boolean {
  if (device !== undefined && typeof readDevice(device) !== 'string') return false;
  const unused = types && new Set(Object.keys(types));
  for (const record of records) {
    if (!isObject(record)) return false;
    for (const name in record)
      if (
        name !== 'device' &&
        name !== 'time' &&
        name !== 'values' &&
        name !== 'types' &&
        !(single && name === 'aligned')
      )
        return false;
    const { values, types: own } = record;
    const path = readDevice(record.device ?? device);
    if (
      typeof path !== 'string' ||
      !isObject(values) ||
      (own !== undefined && !isObject(own)) ||
      !known.begin(path, record.time)
    )
      return false;
    let ownLeft = countKeys(own);
    for (const name in values) {
      const stated = own?.[name];
      if (stated !== undefined) ownLeft--;
      if (unused && unused.size > 0) unused.delete(name);
      if (!known.add(name, values[name], stated === undefined ? types?.[name] : stated)) return false;
    }
    if (ownLeft > 0) return false;
    known.end();
  }
  return !unused || unused.size === 0;
}
