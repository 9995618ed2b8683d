import { Faults } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { RowGroups } from '../row-groups.js';
import type { Lines } from './reader.js';

export interface Merges {
  /** The stored values whose time lost digits. */
  floored: number;
  /** The values that InfluxDB would have kept, and that another value of their series replaces here. */
  merged: Faults;
}

/** What rounding the times did. `refused` has, by the path of a series, the records whose value was not stored. */
export function* findMerges(lines: Lines, refused: ReadonlyMap<string, ReadonlySet<number>>): Steps<Merges> {
  const merges = { floored: 0, merged: new Faults({ keepGoing: true }) };
  const { lostNanos, locate } = lines;
  if (lostNanos.length === 0) return merges;
  const groups = lines.groups ?? new RowGroups(locate);
  yield* groups.addRecords(lines.records);
  for (const { device, numbers: records, times, lists } of groups.all)
    for (const { measurement, rows: all } of lists.values()) {
      const missing = refused.size > 0 ? refused.get(`${device}.${measurement}`) : undefined;
      const rows = missing ? all.filter((row) => !missing.has(records[row])) : all;
      const mayMerge = rows.some((row, at) => at > 0 && times[row] <= times[rows[at - 1]]);
      const winners = mayMerge ? new Map<number | bigint, number>() : undefined;
      const replaced = mayMerge ? new Set<string>() : undefined;
      const losers: [record: number, winner: number][] = [];
      // The last value of a time is the one that stays, so the rows are read backwards.
      for (let at = rows.length - 1; at >= 0; at--) {
        const [record, time] = [records[rows[at]], times[rows[at]]];
        const lost = lostNanos.at(record) ?? 0;
        if (lost) merges.floored++;
        const winner = winners?.get(time);
        if (winner === undefined) winners?.set(time, record);
        // A value that a later one of exactly its time replaces is gone in InfluxDB too.
        else if (
          lost !== (lostNanos.at(winner) ?? 0) &&
          replaced &&
          replaced.size < replaced.add(`${time} ${lost}`).size
        )
          losers.push([record, winner]);
        if (at % 1024 === 0) yield;
      }
      for (const [record, winner] of losers.reverse())
        merges.merged.add(locate(record), `${device}.${measurement} keeps the value of ${locate(winner)}`);
    }
  return merges;
}
