import { invalid, Refusal, show } from '../../../errors/faults.js';
import { readEach } from '../../../formats/lists.js';
import type { ColumnInfo, Result } from '../../../iotdb/batch.js';
import { type TimeRange, timeCondition } from '../../../iotdb/calls/range-sql.js';
import { resultOf } from '../../../iotdb/calls/rows.js';
import { textLiteral } from '../../sql-literals.js';
import { columnsOf, type TableColumn, type TableSchema } from '../../tables/describe.js';
import { quoteName, readName, tableName } from '../../tables/names.js';
import { listInTableModel } from '../../tables/statements.js';
import { changedMeanwhile, type Read, runQuery } from '../read.js';
import type { Row } from '../rows.js';
import { and, conditionSql, type SqlColumn, type Test, whereClause } from '../where-sql.js';
import { type Condition, readWhere } from '../where.js';
import { TABLE_DIALECT } from './dialect.js';

const CELLS_PER_FETCH = 65_536;

type Category = TableColumn['category'];

/** A column of a statement, with the name and type that it has in the result. */
export interface Selected extends ColumnInfo {
  sql: string;
}

export const sqlName = ({ name }: TableColumn) => quoteName(name);

export function selected(column: TableColumn, sql = sqlName(column)): Selected {
  return { name: column.name, type: column.dataType, sql };
}

export function clause(keyword: string, items: string[]): string {
  return items.length === 0 ? '' : ` ${keyword} ${items.join(', ')}`;
}

/** One table within one read: its columns, and the statements about it. */
export class Table {
  readonly tags: TableColumn[];
  readonly time: TableColumn;
  readonly sqlName: string;
  private readonly byName: Map<string, TableColumn>;
  /** Whether this read has a range, or a condition on a field or the time. */
  filtersRows = false;

  constructor(
    readonly read: Read,
    readonly schema: TableSchema,
  ) {
    this.tags = columnsOf(schema, 'TAG');
    this.time = schema.time;
    this.sqlName = tableName(schema);
    this.byName = new Map(schema.columns.map((column) => [column.name, column]));
  }

  /** The column of a name that the caller gave. It has to be of one of `categories`, if there are any. */
  findColumn(given: string, ...categories: Category[]): TableColumn | Refusal {
    const name = readName(given);
    if (name instanceof Refusal) return name;
    const column = this.byName.get(name);
    if (!column) return new Refusal(`the table has no column ${show(name)}`);
    if (categories.length === 0 || categories.includes(column.category)) return column;
    return new Refusal(
      `${show(name)} has the category ${column.category}, and only ${categories.join(' or ')} will do here`,
    );
  }

  readColumns(names: string[], pointer: string, ...categories: Category[]): TableColumn[] {
    return readEach(names, pointer, (name) => this.findColumn(name, ...categories));
  }

  readWhere(where: unknown): Condition {
    return readWhere(where, readName);
  }

  /** The cast hides a time from the planner, which would list every partition between two distant ones. */
  sqlColumn(column: TableColumn): SqlColumn {
    const sql = sqlName(column);
    return { sql: column === this.time ? `CAST(${sql} AS INT64)` : sql, type: column.dataType };
  }

  testOf(condition: Condition, ...categories: Category[]): Test {
    const columnOf = ({ column: name, pointer }: { column: string; pointer: string }) => {
      const column = this.findColumn(name, ...categories);
      if (column instanceof Refusal) throw invalid(pointer, column.detail);
      this.filtersRows ||= column.category === 'FIELD' || column.category === 'TIME';
      return this.sqlColumn(column);
    };
    return conditionSql(condition, columnOf, TABLE_DIALECT, this.read.clock);
  }

  within(range: TimeRange): Test {
    const test = timeCondition(range, this.read.ctx.client.server, sqlName(this.time));
    this.filtersRows ||= test !== undefined;
    return test ?? true;
  }

  isPresent(column: TableColumn): Test {
    this.filtersRows ||= column.category === 'FIELD';
    return column === this.time || `${sqlName(column)} IS NOT NULL`;
  }

  /** The test for the rows of one device, given the values of its tags. */
  isDevice(values: Row): Test {
    return and(this.tags.map((tag, at) => this.hasValue(tag, values[at])));
  }

  hasValue(tag: TableColumn, value: Row[number]): string {
    return `${sqlName(tag)} ${value === null ? 'IS NULL' : `= ${textLiteral(value as string)}`}`;
  }

  /** Runs a SELECT. The result's columns have the names and types of `columns`. */
  async select(columns: Selected[], test: Test, clauses = '', inShortBlocks = false): Promise<Result> {
    const described = columns.map(({ name, type }) => ({ name, type }));
    if (test === false) return resultOf(described, false, []);
    const list = columns.map(({ sql }) => sql).join(', ');
    const rows = this.sqlName + whereClause(test);
    // A sort hands on its rows in blocks of 1,000. The offset keeps the planner from dropping it.
    const source = inShortBlocks
      ? `(SELECT * FROM ${rows} ORDER BY ${this.sqlColumn(this.time).sql} OFFSET 0)`
      : rows;
    const result = await this.run(`SELECT ${list} FROM ${source}${clauses}`, columns);
    if (
      result.columns.some(
        ({ type }, at) =>
          type !== described[at].type && !(type === 'TEXT' && described[at].type === 'STRING'),
      )
    ) {
      result.close();
      throw changedMeanwhile();
    }
    return { columns: described, hasTime: false, batches: result.batches, close: result.close.bind(result) };
  }

  /**
   * Runs an aggregation. Its rows hold the groups, the window if there is one, and then `columns`. If
   * `sorted`, they come in the order of the groups and the window. IoTDB reserves up to 32 MiB for any sort, and
   * a small server has room for three at once.
   *
   * Older servers hash the rows after the first 1,024 of a block wrongly, and so give a window in several pieces.
   * The caller has to put those together, or ask for `whole` windows, which takes a sort of all the rows.
   */
  async aggregate(
    groups: TableColumn[],
    window: Selected | undefined,
    columns: Selected[],
    test: Test,
    { sorted = false, whole = false } = {},
  ): Promise<Result> {
    // Given a plain tag, IoTDB takes short cuts: it sorts by UTF-16, and older servers split groups with nulls.
    const asText = (group: TableColumn) => `CAST(${sqlName(group)} AS TEXT)`;
    const isPerDevice = !window && !this.filtersRows && this.tags.every((tag) => groups.includes(tag));
    const { tableGroupingIsRight } = this.read.ctx.client.server.capabilities;
    const keys = groups.map((group) =>
      selected(group, tableGroupingIsRight || isPerDevice ? undefined : asText(group)),
    );
    const sorting = groups.map((group) => `${asText(group)} ASC NULLS FIRST`);
    if (window) sorting.push(String(keys.push(window)));
    const positions = keys.map((_, at) => String(at + 1));
    // Older servers fail where they aggregate while they scan with a filter. An expression keeps the two apart.
    const guard =
      !tableGroupingIsRight && this.filtersRows ? [`count(${this.sqlColumn(this.time).sql}) > 0`] : [];
    if (tableGroupingIsRight && (await this.mustAvoidLastCache(columns)))
      guard.push(`count(${sqlName(this.time)}) > 0`);
    const clauses =
      clause('GROUP BY', positions) + clause('HAVING', guard) + clause('ORDER BY', sorted ? sorting : []);
    return this.select([...keys, ...columns], test, clauses, whole && window && !tableGroupingIsRight);
  }

  /**
   * Newer servers answer a statement that has only `last` and `last_by` from their cache of last values. They
   * then ignore the TTL, and a range erases the older values from the cache for everyone. A count prevents both.
   */
  private async mustAvoidLastCache(columns: Selected[]): Promise<boolean> {
    if (!columns.every(({ sql }) => sql.startsWith('last'))) return false;
    if (this.filtersRows) return true;
    const tables = await listInTableModel(
      this.read.ctx,
      `SHOW TABLES FROM ${quoteName(this.schema.database)}`,
    );
    return tables.some((row) => row.TableName === this.schema.name && row['TTL(ms)'] !== 'INF');
  }

  /** The driver fetches text in short pages, since it may be huge. Tags and attributes are not. */
  run(sql: string, columns: ColumnInfo[]): Promise<Result> {
    const isSmall = ({ name, type }: ColumnInfo) =>
      !['TEXT', 'STRING', 'BLOB'].includes(type) ||
      ['TAG', 'ATTRIBUTE'].includes(this.byName.get(name)?.category ?? '');
    const pageRows = columns.every(isSmall) ? Math.ceil(CELLS_PER_FETCH / columns.length) : undefined;
    return runQuery(this.read, sql, { table: this.schema.scope, pageRows });
  }
}
