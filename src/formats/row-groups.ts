// Records and line protocol give one row at a time. Sorting the rows into a list for each series makes the
// cost of a write depend on its series, and hardly on its rows.
import type { DataType } from '../iotdb/data-types.js';
import type { Steps } from '../runtime/turns.js';
import type { CellFormat, Draft, RecordDrafts } from './draft.js';
import type { RecordList, RecordShape } from './record-list.js';
import { toDrafts, type ValueList } from './value-lists.js';
import type { WriteSize } from './write-limits.js';
import { zeros } from '../runtime/zeros.js';

/** With more cells than this for each value, a device's draft would hold little but nulls. */
const MAX_CELLS_PER_VALUE = 8;
const VALUES_PER_STEP = 256;

/** A list with a place only for the rows that have a value. */
interface SparseList extends ValueList {
  /** Ascending positions among the rows of its group, one for each value. */
  rows: number[];
  values: unknown[];
}

/** Appends an item. An empty array would otherwise grow to 17 slots, and most of these stay at one. */
function appended<T>(items: T[], item: T): T[] {
  if (items.length === 0) return [item];
  items.push(item);
  return items;
}

/** Rows of one device, in the order of the request. */
class RowGroup {
  /** The caller's number of each row. */
  numbers: number[] = [];
  times: (number | bigint)[] = [];
  /** By measurement. */
  readonly lists = new Map<string, SparseList>();

  constructor(readonly device: string) {}

  addRow(number: number, time: number | bigint): void {
    this.numbers = appended(this.numbers, number);
    this.times = appended(this.times, time);
  }

  /** Sets a value of the newest row. */
  setValue(list: SparseList, value: unknown): void {
    list.rows = appended(list.rows, this.times.length - 1);
    list.values = appended(list.values, value);
  }
}

/** The groups of one request. */
export class RowGroups {
  readonly all: RowGroup[] = [];
  private readonly byDevice = new Map<string, RowGroup>();
  private rowCount = 0;

  /** Records that are already stored need no `size`. */
  constructor(
    private readonly locate: ValueList['locate'],
    private readonly size?: WriteSize,
  ) {}

  /** A row's number is its position among all the records that were added. */
  *addRecords(records: RecordList): Steps<void> {
    for (let record = 0, work = 0; record < records.length; record++) {
      const { measurements, stated } = records.shapes[record];
      const group = this.groupFor(records.devices[record], records.shapes[record]);
      group.addRow(this.rowCount++, records.timeOf(record));
      for (let at = 0; at < measurements.length; at++) {
        const [name, value] = [measurements[at], records.valueAt(record, at)];
        if (value !== null)
          group.setValue(group.lists.get(name) ?? this.addList(group, name, stated[at]), value);
        if (++work % VALUES_PER_STEP === 0) yield;
      }
      if (++work % VALUES_PER_STEP === 0) yield;
    }
  }

  private groupFor(device: string, { measurements, stated }: RecordShape): RowGroup {
    const known = this.byDevice.get(device);
    // A list has one stated type, so a record that states another starts a new group.
    const agrees = (type: DataType | undefined, at: number) => {
      const list = known?.lists.get(measurements[at]);
      return !list || list.stated === type;
    };
    if (known && stated.every(agrees)) return known;
    this.size?.addDevice();
    const group = new RowGroup(device);
    this.byDevice.set(device, group);
    this.all.push(group);
    return group;
  }

  private addList(group: RowGroup, measurement: string, stated: DataType | undefined): SparseList {
    this.size?.addSeries(group.device, measurement);
    const list = { measurement, stated, rows: [], values: [], locate: this.locate };
    group.lists.set(measurement, list);
    return list;
  }

  *toDrafts(format: CellFormat): Steps<Draft[]> {
    const drafts: Draft[] = [];
    for (const group of this.all) {
      const lists = [...group.lists.values()];
      const rowCount = group.times.length;
      const values = lists.reduce((sum, { rows }) => sum + rows.length, 0);
      if (values > 0 && rowCount * lists.length <= MAX_CELLS_PER_VALUE * values) {
        const filled: ValueList[] = [];
        for (const list of lists) {
          filled.push(list.rows.length < rowCount ? withNulls(list, rowCount) : list);
          if (filled.at(-1) !== list) yield;
        }
        drafts.push(...(yield* toDrafts(yield* rowsOf(group), filled, format)));
      } else
        for (const list of lists) {
          // Each of these is a tablet of its own, and costs as much as a device.
          this.size?.addDevice();
          drafts.push(...(yield* toDrafts(yield* rowsOf(group, list.rows), [list], format)));
        }
    }
    return drafts;
  }
}

function withNulls(list: SparseList, rowCount: number): ValueList {
  const values = new Array<unknown>(rowCount).fill(null);
  list.rows.forEach((row, at) => (values[row] = list.values[at]));
  return { ...list, values };
}

/** The times and numbers of a group's rows, or of `only` some of them. */
function* rowsOf({ device, times: all, numbers }: RowGroup, only?: number[]): Steps<Omit<Draft, 'columns'>> {
  const { length } = only ?? all;
  const [times, rows] = [zeros(BigInt64Array, length), zeros(Uint32Array, length)];
  for (let at = 0; at < length; at++) {
    const row = only ? only[at] : at;
    times[at] = BigInt(all[row]);
    rows[at] = numbers[row];
    if (at % 4096 === 4095) yield;
  }
  return { device, times, rows, index: 0 };
}

export function* recordsToDrafts(input: RecordDrafts, size: WriteSize): Steps<Draft[]> {
  const groups = new RowGroups((record, measurement) => input.locate(record, measurement), size);
  yield* groups.addRecords(input.records);
  return yield* groups.toDrafts(input.format);
}
