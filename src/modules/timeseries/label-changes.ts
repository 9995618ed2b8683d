import { textLiteral } from '../../data/sql-literals.js';
import { Faults, pointerTo, Refusal } from '../../errors/faults.js';
import { backticked, readMeasurement, sqlPath, unquoteNode } from '../../iotdb/path.js';
import { checkLabel, countLabels } from './labels.js';
import type { Timeseries, TimeseriesChanges } from './timeseries.dto.js';

const GROUPS = [
  { group: 'tags', other: 'attributes' },
  { group: 'attributes', other: 'tags' },
] as const;

function readAlias(alias: string | null, series: Timeseries): string | undefined | Refusal {
  if (alias !== null) return readMeasurement(alias);
  return series.alias === null ? undefined : new Refusal('IoTDB can replace an alias, but cannot remove one');
}

/** The statements that make `changes` to a series, in order. Labels that are not named stay as they are. */
export function statementsFor(series: Timeseries, changes: TimeseriesChanges): string[] {
  countLabels(changes);
  const faults = new Faults();
  const alias =
    changes.alias === undefined ? undefined : faults.take(readAlias(changes.alias, series), '/alias');
  const upserts: string[] = [];
  const dropped: string[] = [];
  for (const { group, other } of GROUPS) {
    const others = new Map(Object.entries({ ...series[other], ...changes[other] }));
    const pairs: string[] = [];
    for (const [key, value] of Object.entries(changes[group] ?? {})) {
      // DROP takes a key from whichever group has it.
      if (value === null) {
        if (Object.hasOwn(series[group], key)) dropped.push(textLiteral(key));
        continue;
      }
      const clash =
        typeof others.get(key) === 'string'
          ? new Refusal(`is among the ${other} too; to move it, set it to null there`)
          : undefined;
      faults.take(clash ?? checkLabel(key, value), pointerTo(`/${group}`, key));
      pairs.push(`${textLiteral(key)}=${textLiteral(value)}`);
    }
    if (pairs.length > 0) upserts.push(`${group.toUpperCase()}(${pairs.join(', ')})`);
  }
  faults.throwIfAny();
  const alter = `ALTER TIMESERIES ${sqlPath(series.path)}`;
  // A taken alias is the likeliest refusal, so it goes first and then nothing else has changed.
  return [
    ...(alias && alias !== series.alias ? [`${alter} UPSERT ALIAS=${backticked(unquoteNode(alias))}`] : []),
    ...(dropped.length > 0 ? [`${alter} DROP ${dropped.join(', ')}`] : []),
    ...(upserts.length > 0 ? [`${alter} UPSERT ${upserts.join(' ')}`] : []),
  ];
}
