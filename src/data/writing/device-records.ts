import type { RecordList, RecordShape } from '../../formats/record-list.js';
import type { Steps } from '../../runtime/turns.js';

/** With fewer, the server is as quick at records. */
const MIN_ROWS_PER_TABLET = 4;
/** A tablet is encoded without a pause. */
const MAX_CELLS_PER_TABLET = 32_768;
const VALUES_PER_STEP = 8192;

/** Records that make up one tablet without nulls. */
export interface DeviceRecords {
  device: string;
  shape: RecordShape;
  /** The positions of the records. Their times rise. */
  rows: number[];
}

const areSame = (a: unknown[], b: unknown[]) =>
  a.length === b.length && a.every((item, at) => item === b[at]);

function areAlike(a: RecordShape, b: RecordShape): boolean {
  return a === b || (areSame(a.measurements, b.measurements) && areSame(a.stated, b.stated));
}

/**
 * Sorts records into tablets, which take the server half the time. It gives nothing unless the devices have
 * several records each, with rising times, the same measurements and no nulls.
 */
export function* groupIntoTablets(records: RecordList): Steps<DeviceRecords[] | undefined> {
  if (records.length < MIN_ROWS_PER_TABLET || records.values.hasNull) return undefined;
  const newest = new Map<string, DeviceRecords>();
  const groups: DeviceRecords[] = [];
  for (let record = 0, work = 0; record < records.length; record++) {
    const [device, shape] = [records.devices[record], records.shapes[record]];
    const width = shape.measurements.length;
    const group = newest.get(device);
    if (width === 0) return undefined;
    if (group) {
      const rises = records.timeOf(record) > records.timeOf(group.rows[group.rows.length - 1]);
      if (!rises || !areAlike(shape, group.shape)) return undefined;
    }
    if (group && group.rows.length * width < MAX_CELLS_PER_TABLET) group.rows.push(record);
    else if (groups.push({ device, shape, rows: [record] }) * MIN_ROWS_PER_TABLET > records.length)
      return undefined;
    else newest.set(device, groups[groups.length - 1]);
    if ((work += 4 + width) < VALUES_PER_STEP) continue;
    work = 0;
    yield;
  }
  return groups;
}
