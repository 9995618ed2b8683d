// Turns lists of parsed values, as JSON and line protocol have them, into drafts.
import { Refusal } from '../errors/faults.js';
import { type Column, createColumn, setCell } from '../iotdb/batch.js';
import { ascends, rowNumbers, takeTimes } from '../iotdb/write/pieces.js';
import type { DataType } from '../iotdb/data-types.js';
import type { Steps } from '../runtime/turns.js';
import type { CellFormat, Draft, DraftColumn } from './draft.js';
import { copyPlainCells } from './json/plain-cells.js';

/** One measurement's values, with a value or null for each row. */
export interface ValueList {
  measurement: string;
  stated: DataType | undefined;
  values: readonly unknown[];
  /** Where the value of a row stands in the input. It is given the caller's number of that row. */
  locate(row: number, measurement: string): string;
}

/** The Writer handles a column of a draft without a pause, so a long list becomes several drafts. */
const ROWS_PER_DRAFT = 8192;
const MERGES_PER_STEP = 0xfff;

class ListColumn implements DraftColumn {
  readonly measurement: string;
  readonly stated: DataType | undefined;

  constructor(
    private readonly list: ValueList,
    private readonly natural: DataType | undefined,
    private readonly values: readonly unknown[],
    private readonly format: CellFormat,
    private readonly rows: Uint32Array | undefined,
  ) {
    this.measurement = list.measurement;
    this.stated = list.stated;
  }

  guess(): DataType | undefined {
    return this.natural;
  }

  build(type: DataType, refuse: (row: number, detail: string) => void): Column {
    const { values, format, stated } = this;
    const column = createColumn(type, values.length);
    for (let row = copyPlainCells(values, column); row < values.length; row++) {
      const cell = values[row] === null ? null : format.read(values[row], type, stated !== undefined);
      if (cell instanceof Refusal) refuse(row, cell.detail);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    }
    return column;
  }

  locate(row: number): string {
    return this.list.locate(this.rows?.[row] ?? row, this.measurement);
  }
}

/** The rows in the order of their times. This is a merge sort, because the built-in sort cannot pause. */
export function* orderByTime(times: BigInt64Array): Steps<Uint32Array> {
  const { length } = times;
  let order = rowNumbers(length);
  if (ascends(times)) return order;
  let merged: typeof order = new Uint32Array(length);
  for (let width = 1; width < length; width *= 2, [order, merged] = [merged, order])
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft = right === end || (left < middle && times[order[left]] <= times[order[right]]);
        merged[at] = order[takesLeft ? left++ : right++];
        if ((at & MERGES_PER_STEP) === MERGES_PER_STEP) yield;
      }
    }
  return order;
}

function pick(values: readonly unknown[], rows: Uint32Array, areInOrder: boolean): unknown[] {
  return areInOrder ? values.slice(rows[0], rows[0] + rows.length) : Array.from(rows, (row) => values[row]);
}

/** Drafts for the lists of one device. `rows` has the caller's number for each row, if that is not its position. */
export function* toDrafts(
  { device, times, rows, index, aligned }: Omit<Draft, 'columns'>,
  lists: ValueList[],
  format: CellFormat,
): Steps<Draft[]> {
  // Rows are sorted before they are cut, so that every draft is later than the one before it.
  const order = times.length > ROWS_PER_DRAFT ? yield* orderByTime(times) : undefined;
  const wasInOrder = !order || ascends(order);
  const drafts: Draft[] = [];
  const parts: Uint32Array[] = [];
  if (!order) drafts.push({ device, times, rows, index, aligned, columns: [] });
  else
    for (let start = 0; start < order.length; start += ROWS_PER_DRAFT) {
      const part = order.subarray(start, start + ROWS_PER_DRAFT);
      parts.push(part);
      drafts.push({
        device,
        times: takeTimes(times, part),
        rows: rows ? part.map((row) => rows[row]) : part,
        index,
        aligned,
        columns: [],
      });
      yield;
    }
  for (const list of lists) {
    const natural = list.stated ?? format.guess(list.values);
    for (let at = 0; at < drafts.length; at++) {
      const values = order ? pick(list.values, parts[at], wasInOrder) : list.values;
      drafts[at].columns.push(new ListColumn(list, natural, values, format, drafts[at].rows));
      yield;
    }
  }
  return drafts;
}
