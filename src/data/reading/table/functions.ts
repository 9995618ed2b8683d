// The table dialect's words for the tree's aggregate functions and windows.
import type { Aggregation } from '../../../iotdb/calls/queries.js';
import type { TableColumn } from '../../tables/describe.js';
import { resultType } from '../aggregations.js';
import type { Run } from '../windows.js';
import { type Selected, sqlName, type Table } from './table.js';

/** IoTDB has no TIME_DURATION for tables, and its EXTREME of a group loses the sign. */
export const DERIVED: readonly Aggregation[] = ['TIME_DURATION', 'EXTREME'];

function functionSql(aggregation: Aggregation, column: TableColumn, time: string): string {
  const name = sqlName(column);
  switch (aggregation) {
    case 'FIRST_VALUE':
      // Older servers fail on the plain function for text or a BLOB, if a group has none.
      return ['TEXT', 'STRING', 'BLOB'].includes(column.dataType)
        ? `min_by(${name}, CASE WHEN ${name} IS NOT NULL THEN ${time} END)`
        : `first(${name})`;
    case 'LAST_VALUE':
      return `last(${name})`;
    case 'MIN_TIME':
      return `first_by(${time}, ${name})`;
    case 'MAX_TIME':
      return `last_by(${time}, ${name})`;
    case 'MIN_VALUE':
      return `min(${name})`;
    case 'MAX_VALUE':
      // IoTDB's max of a group is null if no FLOAT or DOUBLE in it is above zero.
      return column.dataType === 'FLOAT' || column.dataType === 'DOUBLE'
        ? `max_by(${name}, ${name})`
        : `max(${name})`;
    default:
      return `${aggregation.toLowerCase()}(${name})`;
  }
}

export function partColumn(table: Table, column: TableColumn, aggregation: Aggregation): Selected {
  return {
    name: `${aggregation}(${column.name})`,
    type: resultType(aggregation, column.dataType),
    sql: functionSql(aggregation, column, sqlName(table.time)),
  };
}

/** The start of the window that a row falls in. */
export function windowSql(table: Table, runs: Run[]): string {
  const time = sqlName(table.time);
  if (runs.length === 1)
    return `date_bin(${runs[0].interval}${table.read.clock.precision}, ${time}, ${runs[0].start})`;
  const half = runs.length >> 1;
  // The difference is exact, while a comparison of two large times is not.
  const isEarly = `CAST(${time} AS INT64) - (${runs[half].start}) < 0`;
  return `CASE WHEN ${isEarly} THEN ${windowSql(table, runs.slice(0, half))} ELSE ${windowSql(table, runs.slice(half))} END`;
}
