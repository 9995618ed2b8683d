// The table dialect's words for the tree's aggregate functions and windows.
import type { Aggregation } from '../../../iotdb/calls/queries.js';
import type { DataType } from '../../../iotdb/data-types.js';
import type { TableColumn } from '../../tables/describe.js';
import { resultType } from '../aggregations.js';
import type { Run } from '../windows.js';
import { type Selected, sqlName, type Table } from './table.js';

/** IoTDB has no TIME_DURATION for tables, and its EXTREME of a group loses the sign. */
export const DERIVED: readonly Aggregation[] = ['TIME_DURATION', 'EXTREME'];

function functionSql(table: Table, column: TableColumn, aggregation: Aggregation): string {
  const time = sqlName(table.time);
  const name = sqlName(column);
  // On older servers first, last and first_by can fail, pick another row, or give zero for no value.
  const isOlder = !table.read.ctx.client.server.capabilities.tableGroupingIsRight;
  // This is the time where the column has a value, and else null. A CASE would upset their filters.
  const timeOfValue = `CAST(${time} AS INT64) + 0 * CAST(${name} = ${name} AS INT64)`;
  // Their min_by and max_by take no BOOLEAN.
  const valueAt = (pick: string) =>
    column.dataType === 'BOOLEAN'
      ? `${pick}(CAST(${name} AS INT32), ${timeOfValue}) = 1`
      : `${pick}(${name}, ${timeOfValue})`;
  switch (aggregation) {
    case 'FIRST_VALUE':
      return isOlder ? valueAt('min_by') : `first(${name})`;
    case 'LAST_VALUE':
      if (!isOlder) return `last(${name})`;
      return column === table.time ? `max(${time})` : valueAt('max_by');
    case 'MIN_TIME':
      return isOlder ? `CAST(min(${timeOfValue}) AS TIMESTAMP)` : `first_by(${time}, ${name})`;
    case 'MAX_TIME':
      return isOlder ? `CAST(max(${timeOfValue}) AS TIMESTAMP)` : `last_by(${time}, ${name})`;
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

export function partColumn(
  table: Table,
  column: TableColumn,
  aggregation: Aggregation,
): Selected & { type: DataType } {
  return {
    name: `${aggregation}(${column.name})`,
    type: resultType(aggregation, column.dataType),
    sql: functionSql(table, column, aggregation),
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
