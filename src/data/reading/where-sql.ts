import { accepted, invalid, show } from '../../errors/faults.js';
import { readCell } from '../../formats/cell-reader.js';
import { readRelativeTime } from '../../formats/duration.js';
import type { Clock } from '../../formats/time.js';
import type { Cell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { Comparison, Condition, Operand } from './where.js';

/** A condition as SQL, or its outcome if that is the same for every row. */
export type Test = string | boolean;

export const SIGNS = { eq: '=', ne: '!=', gt: '>', gte: '>=', lt: '<', lte: '<=' } as const;
export type Relation = keyof typeof SIGNS;

export interface SqlColumn {
  /** Its quoted name, or an expression. */
  sql: string;
  type: DataType;
}

/** What differs between the SQL of the two models. */
export interface Dialect {
  comparesBlobs: boolean;
  literal(cell: Cell, type: DataType): string;
  /** IoTDB compares numbers as doubles, which cannot tell integers beyond 2^53 apart. This compares one. */
  compareLong(column: SqlColumn, relation: Relation, value: bigint): Test;
  /** In `pattern`, `%` is any text, `_` is one character, and a backslash escapes these two and itself. */
  like(column: string, pattern: string, negated: boolean): string;
}

const MAX_PATTERN_LENGTH = 256;
const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const UNORDERED_TYPES = new Set<DataType>(['BOOLEAN', 'BLOB']);
/** The types for which IN works on every server. */
const LISTABLE_TYPES = new Set<DataType>(['INT32', 'INT64', 'FLOAT', 'DOUBLE', 'TEXT', 'STRING']);

/** Joins in halves, since the server's parser recurses once for each level. */
function join(parts: string[], word: string): string {
  if (parts.length === 1) return parts[0];
  const half = parts.length >> 1;
  return `(${join(parts.slice(0, half), word)} ${word} ${join(parts.slice(half), word)})`;
}

export function and(tests: (Test | undefined)[]): Test {
  if (tests.includes(false)) return false;
  const parts = tests.filter((test) => typeof test === 'string');
  return parts.length === 0 || join(parts, 'AND');
}

export function or(tests: Test[]): Test {
  if (tests.includes(true)) return true;
  const parts = tests.filter((test) => typeof test === 'string');
  return parts.length > 0 && join(parts, 'OR');
}

export function whereClause(test: string | true): string {
  return test === true ? '' : ` WHERE ${test}`;
}

const isLong = (cell: Cell): cell is bigint =>
  typeof cell === 'bigint' && (cell > MAX_SAFE || cell < -MAX_SAFE);

export function compare(dialect: Dialect, column: SqlColumn, relation: Relation, cell: Cell): Test {
  if (isLong(cell)) return dialect.compareLong(column, relation, cell);
  return `${column.sql} ${SIGNS[relation]} ${dialect.literal(cell, column.type)}`;
}

function readOperand({ value, pointer }: Operand, type: DataType, clock: Clock): Cell {
  const cell = accepted(
    type === 'TIMESTAMP' ? readRelativeTime(value, clock) : readCell(value, type, clock),
    pointer,
  );
  if (typeof cell === 'number' && !Number.isFinite(cell)) throw invalid(pointer, 'must be a finite number');
  return cell;
}

function readPattern({ value, pointer }: Operand, type: DataType): string {
  if (type !== 'TEXT' && type !== 'STRING') throw invalid(pointer, `needs a column of text, not of ${type}`);
  if (typeof value !== 'string' || !value.isWellFormed() || value.length > MAX_PATTERN_LENGTH)
    throw invalid(pointer, `must be text of at most ${MAX_PATTERN_LENGTH} characters, but is ${show(value)}`);
  if (value.replace(/\\[\\%_]/g, '').includes('\\'))
    throw invalid(pointer, 'a backslash may only stand before %, _ or another backslash');
  return value;
}

function listSql(dialect: Dialect, column: SqlColumn, cells: Cell[], negated: boolean): Test {
  const fits = (cell: Cell) => cells.length > 1 && LISTABLE_TYPES.has(column.type) && !isLong(cell);
  const literals = cells.filter(fits).map((cell) => dialect.literal(cell, column.type));
  const tests = cells
    .filter((cell) => !fits(cell))
    .map((cell) => compare(dialect, column, negated ? 'ne' : 'eq', cell));
  if (literals.length > 0) tests.push(`${column.sql} ${negated ? 'NOT IN' : 'IN'} (${literals.join(', ')})`);
  return negated ? and(tests) : or(tests);
}

function comparisonSql(
  { operator, operands }: Comparison,
  column: SqlColumn,
  dialect: Dialect,
  clock: Clock,
) {
  const { sql, type } = column;
  if (type === 'BLOB' && operands.length > 0 && !dialect.comparesBlobs)
    throw invalid(operands[0].pointer, 'IoTDB cannot compare the BLOB values of a series; use isNull');
  const cells = () => operands.map((operand) => readOperand(operand, type, clock));
  // IoTDB lets a null pass a negated test in a listing of devices, and 1.3 lets one pass IN.
  const present = `${sql} IS NOT NULL`;
  switch (operator) {
    case 'isNull':
      return `${sql} IS NULL`;
    case 'isNotNull':
      return present;
    case 'in':
      return and([present, listSql(dialect, column, cells(), false)]);
    case 'notIn':
      return operands.length === 0 || and([present, listSql(dialect, column, cells(), true)]);
    case 'like':
      return dialect.like(sql, readPattern(operands[0], type), false);
    case 'notLike':
      return and([present, dialect.like(sql, readPattern(operands[0], type), true)]);
    default:
      if (UNORDERED_TYPES.has(type) && operator !== 'eq' && operator !== 'ne')
        throw invalid(operands[0].pointer, `${type} values have no order; use eq, ne or in`);
      return and([cells().some(isLong) ? present : true, compare(dialect, column, operator, cells()[0])]);
  }
}

/** A condition as SQL. A column that `columnOf` does not give counts as one that is null in every row. */
export function conditionSql(
  condition: Condition,
  columnOf: (comparison: Comparison) => SqlColumn | undefined,
  dialect: Dialect,
  clock: Clock,
): Test {
  const sqlOf = (part: Condition): Test => {
    if ('all' in part) return and(part.all.map(sqlOf));
    if ('any' in part) return or(part.any.map(sqlOf));
    const column = columnOf(part);
    if (column) return comparisonSql(part, column, dialect, clock);
    return part.operator === 'isNull' || (part.operator === 'notIn' && part.operands.length === 0);
  };
  return sqlOf(condition);
}
