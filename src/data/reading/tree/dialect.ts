import { type DataType, INT64_MAX, INT64_MIN } from '../../../iotdb/data-types.js';
import { sqlNode } from '../../../iotdb/path.js';
import { tableLiteral, textLiteral } from '../../sql-literals.js';
import { type Dialect, or, SIGNS, type SqlColumn } from '../where-sql.js';

/** The integers next to `value`, in one direction, that round to the same double. There are at most 1,024. */
function twinsOf(value: bigint, direction: bigint): bigint[] {
  const twins: bigint[] = [];
  for (let next = value + direction; next >= INT64_MIN && next <= INT64_MAX; next += direction) {
    if (Number(next) !== Number(value)) break;
    twins.push(next);
  }
  return twins;
}

function regexOf(pattern: string): string {
  return pattern.replace(/%+|\\?[^]/gu, (token) => {
    if (token.startsWith('%')) return '.*';
    if (token === '_') return '.';
    return token.replace(/^\\/, '').replace(/[\\^$.|?*+()[\]{}]/, '\\$&');
  });
}

/** A measurement as the subject of a comparison. Within an OR, IoTDB can only compare dates and times as integers. */
export function treeColumn(measurement: string, type: DataType): SqlColumn {
  const sql = sqlNode(measurement);
  if (type !== 'DATE' && type !== 'TIMESTAMP') return { sql, type };
  return { sql: `CAST(${sql} AS ${type === 'DATE' ? 'INT32' : 'INT64'})`, type };
}

export const TREE_DIALECT: Dialect = {
  comparesBlobs: false,

  // A DATE is compared as the number yyyymmdd; see `treeColumn`.
  literal: (cell, type) => tableLiteral(cell, type === 'DATE' ? 'INT32' : type),

  // Here only IN is exact, so it has to name the integers that a double cannot tell from the value.
  compareLong({ sql: column }, relation, value) {
    if (relation === 'eq' || relation === 'ne')
      return `${column} ${relation === 'eq' ? 'IN' : 'NOT IN'} (${value})`;
    const upward = relation.startsWith('g');
    const twins = twinsOf(value, upward ? 1n : -1n);
    const listed = relation.endsWith('e') ? [value, ...twins] : twins;
    return or([
      `${column} ${upward ? SIGNS.gt : SIGNS.lt} ${twins.at(-1) ?? value}`,
      listed.length > 0 && `${column} IN (${listed.join(', ')})`,
    ]);
  },

  // The escapes of LIKE differ between server versions, but those of REGEXP are Java's.
  like(column, pattern, negated) {
    const whole = `${regexOf(pattern)}\\z`;
    return `${column} REGEXP ${textLiteral(`(?s)\\A${negated ? `(?!${whole}).*` : whole}`)}`;
  },
};
