import { formatDate } from '../../../formats/cell-printer.js';
import { INT64_MAX, INT64_MIN } from '../../../iotdb/data-types.js';
import { tableLiteral, textLiteral } from '../../sql-literals.js';
import { type Dialect, or, SIGNS } from '../where-sql.js';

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

export const TREE_DIALECT: Dialect = {
  literal: (cell, type) =>
    type === 'DATE' ? textLiteral(formatDate(cell as number)) : tableLiteral(cell, type),

  // Here only IN is exact, so it has to name the integers that a double cannot tell from the value.
  compareLong({ sql, type }, relation, value) {
    const column = type === 'INT64' ? sql : `CAST(${sql} AS INT64)`;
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
