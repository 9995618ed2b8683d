// Records and line protocol give one row at a time. Sorting the rows into a list for each series makes the
// cost of a write depend on its series, and hardly on its rows.
import type { DataType } from '../iotdb/data-types.js';
import type { Steps } from '../runtime/turns.js';
import type { CellFormat, Draft, RecordDrafts } from './draft.js';
import { toDrafts, type ValueList } from './value-lists.js';
import type { WriteSize } from './write-limits.js';
import { zeros } from '../runtime/zeros.js';

/** With more cells than this for each value, a device's draft would hold little but nulls. */
const MAX_CELLS_PER_VALUE = 8;

/** A list with a place only for the rows that have a value. */
export interface SparseList extends ValueList {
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
export class RowGroup {
  /** The caller's number of each row. */
  numbers: number[] = [];
  times: bigint[] = [];
  /** By the name that the format knows a measurement by. */
  readonly lists = new Map<string, SparseList>();

  constructor(readonly device: string) {}

  addRow(number: number, time: bigint): void {
    this.numbers = appended(this.numbers, number);
    this.times = appended(this.times, time);
  }

  /** Sets a value of the newest row. If it is set twice, the later one counts. */
  setValue(list: SparseList, value: unknown): void {
    const row = this.times.length - 1;
    if (list.rows.length > 0 && list.rows[list.rows.length - 1] === row)
      list.values[list.values.length - 1] = value;
    else {
      list.rows = appended(list.rows, row);
      list.values = appended(list.values, value);
    }
  }
}

/** The groups of one request. */
export class RowGroups {
  readonly all: RowGroup[] = [];
  private readonly byDevice = new Map<string, RowGroup>();

  constructor(
    private readonly locate: ValueList['locate'],
    private readonly size: WriteSize,
  ) {}

  groupOf(device: string): RowGroup {
    return this.byDevice.get(device) ?? this.startGroup(device);
  }

  /** The device's further rows go into a new group. */
  startGroup(device: string): RowGroup {
    this.size.addDevice();
    const group = new RowGroup(device);
    this.byDevice.set(device, group);
    this.all.push(group);
    return group;
  }

  addList(group: RowGroup, name: string, measurement: string, stated?: DataType): SparseList {
    this.size.addSeries(group.device, measurement);
    const list = { measurement, stated, rows: [], values: [], locate: this.locate };
    group.lists.set(name, list);
    return list;
  }

  *toDrafts(format: CellFormat): Steps<Draft[]> {
    const drafts: Draft[] = [];
    for (const group of this.all) {
      const lists = [...group.lists.values()].filter(({ rows }) => rows.length > 0);
      const rowCount = group.times.length;
      const values = lists.reduce((sum, { rows }) => sum + rows.length, 0);
      if (values > 0 && rowCount * lists.length <= MAX_CELLS_PER_VALUE * values) {
        const filled: ValueList[] = [];
        for (const list of lists) {
          filled.push(list.rows.length < rowCount ? withNulls(list, rowCount) : list);
          if (filled.at(-1) !== list) yield;
        }
        drafts.push(...(yield* toDrafts(rowsOf(group), filled, format)));
      } else
        for (const list of lists) {
          // Each of these is a tablet of its own, and costs as much as a device.
          this.size.addDevice();
          drafts.push(...(yield* toDrafts(rowsOf(group, list.rows), [list], format)));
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
function rowsOf({ device, times: all, numbers }: RowGroup, only?: number[]) {
  const { length } = only ?? all;
  const [times, rows] = [zeros(BigInt64Array, length), zeros(Uint32Array, length)];
  for (let at = 0; at < length; at++) {
    const row = only ? only[at] : at;
    times[at] = all[row];
    rows[at] = numbers[row];
  }
  return { device, times, rows, index: 0 };
}

export function* recordsToDrafts(input: RecordDrafts, size: WriteSize): Steps<Draft[]> {
  const groups = new RowGroups((record, measurement) => input.locate(record, measurement), size);
  for (const [number, { device, time, shape, values }] of input.records.entries()) {
    const { measurements, stated } = shape;
    let group = groups.groupOf(device);
    const { lists } = group;
    // A list has one stated type, so a record that states another starts a new group.
    if (measurements.some((name, at) => lists.has(name) && lists.get(name)?.stated !== stated[at]))
      group = groups.startGroup(device);
    group.addRow(number, BigInt(time));
    for (let at = 0; at < measurements.length; at++) {
      const name = measurements[at];
      if (values[at] !== null)
        group.setValue(group.lists.get(name) ?? groups.addList(group, name, name, stated[at]), values[at]);
      if (at % 1024 === 1023) yield;
    }
    yield;
  }
  return yield* groups.toDrafts(input.format);
}
