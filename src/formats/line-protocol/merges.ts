import type { Precision } from '../../iotdb/data-types.js';
import { Faults } from '../../errors/faults.js';
import { NANOS_PER } from '../time.js';
import type { FieldColumn } from './column.js';
import type { LineDraft } from './reader.js';

export interface Merges {
  /** Stored values whose time lost digits. */
  floored: number;
  /** Values that InfluxDB would have kept, and that another value of their series replaces here. */
  merged: Faults;
}

function addMerges({ device, times }: LineDraft, column: FieldColumn, rows: number[], merged: Faults): void {
  if (rows.every((row, at) => at === 0 || times[row] > times[rows[at - 1]])) return;
  const { nanos } = column.source;
  const winners = new Map<bigint, number>();
  // A value that a later one of exactly its time replaces is gone in InfluxDB too.
  const lastAtTime = new Map<bigint, number>();
  for (const row of rows) {
    winners.set(times[row], row);
    lastAtTime.set(nanos[row], row);
  }
  for (const row of lastAtTime.values()) {
    const winner = winners.get(times[row]) ?? row;
    if (winner !== row)
      merged.add(
        column.locate(row),
        `${device}.${column.measurement} keeps the value of ${column.locate(winner)}`,
      );
  }
}

/** What cutting times to the server's precision did. `refused` has the rows of a column that were not stored. */
export function findMerges(
  drafts: LineDraft[],
  precision: Precision,
  refused: ReadonlyMap<FieldColumn, ReadonlySet<number>>,
): Merges {
  const merges = { floored: 0, merged: new Faults() };
  for (const draft of drafts) {
    const isFloored = draft.columns[0].source.nanos.map((nanos) => nanos % NANOS_PER[precision] !== 0n);
    if (!isFloored.includes(true)) continue;
    for (const column of draft.columns) {
      const missing = refused.get(column);
      const rows = missing ? column.rows.filter((row) => !missing.has(row)) : column.rows;
      for (const row of rows) if (isFloored[row]) merges.floored++;
      addMerges(draft, column, rows, merges.merged);
    }
  }
  return merges;
}
