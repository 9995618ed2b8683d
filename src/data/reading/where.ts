import { invalid, pointerTo, Refusal } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';

export const WHERE_LIMITS = { depth: 10, comparisons: 200, values: 5000, characters: 256 * 1024 };

/** Each operator with its opposite. A null passes neither, except in the two tests for null. */
const OPPOSITES = {
  eq: 'ne',
  ne: 'eq',
  gt: 'lte',
  gte: 'lt',
  lt: 'gte',
  lte: 'gt',
  in: 'notIn',
  notIn: 'in',
  like: 'notLike',
  notLike: 'like',
  isNull: 'isNotNull',
  isNotNull: 'isNull',
} as const;

const PUBLIC_OPERATORS = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'in', 'like', 'isNull'];

export type Operator = keyof typeof OPPOSITES;

/** A value as the caller gave it. It is read once the type of its column is known. */
export interface Operand {
  value: unknown;
  pointer: string;
}

export interface Comparison {
  column: string;
  /** Where the column is named in the request. */
  pointer: string;
  operator: Operator;
  operands: Operand[];
}

/** A filter without any `not`, which IoTDB gets wrong in both models. Opposite operators stand in for it. */
export type Condition = Comparison | { all: Condition[] } | { any: Condition[] };

type ColumnNameReader = (name: string) => string | Refusal;

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function negated(condition: Condition): Condition {
  if ('all' in condition) return { any: condition.all.map(negated) };
  if ('any' in condition) return { all: condition.any.map(negated) };
  return { ...condition, operator: OPPOSITES[condition.operator] };
}

class WhereReader {
  private readonly used = { depth: 0, comparisons: 0, values: 0, characters: 0 };

  constructor(private readonly readColumnName: ColumnNameReader) {}

  read(filter: unknown, pointer: string): Condition {
    if (!isPlainObject(filter)) throw invalid(pointer, 'must be an object such as {"rpm": {"gt": 1000}}');
    this.spend('depth', 1, pointer);
    const all = this.fieldsOf(filter, pointer).map(([name, value]) =>
      this.readField(name, value, pointerTo(pointer, name)),
    );
    this.used.depth--;
    return { all };
  }

  /** In a fixed order, so that a cursor does not depend on the order in which they were written. */
  private fieldsOf(object: Record<string, unknown>, pointer: string): [string, unknown][] {
    const names = Object.keys(object);
    if (names.length === 0 || names.length > WHERE_LIMITS.comparisons)
      this.spend('comparisons', names.length || 1, pointer);
    return names.sort().map((name) => [name, object[name]]);
  }

  private readField(name: string, value: unknown, pointer: string): Condition {
    if (name === 'not') return negated(this.read(value, pointer));
    if (name === 'and' || name === 'or') {
      if (!Array.isArray(value) || value.length === 0)
        throw invalid(pointer, 'must be an array of one or more filters');
      const parts = value.map((part, at) => this.read(part, `${pointer}/${at}`));
      return name === 'and' ? { all: parts } : { any: parts };
    }
    const column = this.readColumnName(name);
    if (column instanceof Refusal) throw invalid(pointer, column.detail);
    const subject = { column, pointer };
    if (Array.isArray(value))
      throw invalid(pointer, 'is an array; to match any of its items, write {"in": […]}');
    if (!isPlainObject(value)) return this.readComparison(subject, 'eq', value, pointer);
    const operators = this.fieldsOf(value, pointer);
    if (operators.length === 0) throw invalid(pointer, `needs one of ${PUBLIC_OPERATORS.join(', ')}`);
    return {
      all: operators.map(([operator, operand]) =>
        this.readComparison(subject, operator, operand, pointerTo(pointer, operator)),
      ),
    };
  }

  private readComparison(
    subject: Pick<Comparison, 'column' | 'pointer'>,
    operator: string,
    value: unknown,
    pointer: string,
  ): Condition {
    if (!PUBLIC_OPERATORS.includes(operator))
      throw invalid(pointer, `is no operator; use ${PUBLIC_OPERATORS.join(', ')}`);
    this.spend('comparisons', 1, pointer);
    const isNull: Comparison = { ...subject, operator: 'isNull', operands: [] };
    if (operator === 'isNull') {
      if (typeof value !== 'boolean') throw invalid(pointer, 'must be true or false');
      return value ? isNull : negated(isNull);
    }
    if (operator === 'in') {
      if (!Array.isArray(value)) throw invalid(pointer, 'must be an array of values');
      const operands = value.map((item, at) => this.operand(item, `${pointer}/${at}`));
      const list: Comparison = {
        ...subject,
        operator,
        operands: operands.filter((one) => one.value !== null),
      };
      return list.operands.length < operands.length ? { any: [list, isNull] } : list;
    }
    if (value === null && (operator === 'eq' || operator === 'ne'))
      return operator === 'eq' ? isNull : negated(isNull);
    return { ...subject, operator: operator as Operator, operands: [this.operand(value, pointer)] };
  }

  private operand(value: unknown, pointer: string): Operand {
    if (typeof value === 'object' && value !== null) throw invalid(pointer, 'must be a single value');
    this.spend('values', 1, pointer);
    if (typeof value === 'string') this.spend('characters', value.length, pointer);
    return { value, pointer };
  }

  private spend(limit: keyof typeof WHERE_LIMITS, amount: number, pointer: string): void {
    if ((this.used[limit] += amount) <= WHERE_LIMITS[limit]) return;
    const detail = `"where" may have ${WHERE_LIMITS[limit]} ${limit === 'depth' ? 'levels of depth' : limit}`;
    throw new GatewayError('LIMIT_EXCEEDED', detail, { errors: [{ pointer, detail }] });
  }
}

/** Checks the form of a `where`. Without one, the condition is one that every row meets. */
export function readWhere(where: unknown, readColumnName: ColumnNameReader): Condition {
  return where === undefined ? { all: [] } : new WhereReader(readColumnName).read(where, '/where');
}

export function comparisonsOf(condition: Condition): Comparison[] {
  if ('all' in condition) return condition.all.flatMap(comparisonsOf);
  return 'any' in condition ? condition.any.flatMap(comparisonsOf) : [condition];
}
