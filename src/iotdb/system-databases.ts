import { GatewayError } from '../errors/gateway-error.js';
import { type Batch, type Result, sliceColumn } from './batch.js';

/** The databases in which IoTDB keeps its password history, its audit log and its own metrics. */
const SYSTEM_DATABASES = ['root.__audit', 'root.__system'];

/** The columns in which listings, last queries and ALIGN BY DEVICE give each row's path. */
const PATH_COLUMNS = new Set(['Timeseries', 'Device', 'Database', 'ChildPaths', 'Paths']);

/** How many hidden rows a statement with a LIMIT may have to read past. */
const SPARE_ROWS = 100_000;
const PAGING = /\b(LIMIT|OFFSET)\s+(\d+)/gi;

interface Page {
  offset: number;
  limit: number;
}

function liesIn(path: string, databases: string[]): boolean {
  return path.startsWith('root.__') && databases.some((name) => `${path}.`.startsWith(`${name}.`));
}

/** Which columns and rows of one result belong to the system databases that the request does not name. */
class SystemFilter {
  private readonly hidden: string[];
  private readonly keptColumns: number[] = [];
  private readonly pathColumn: number;
  /** A row of raw points that only had values in hidden columns goes with them. A window of aggregates stays. */
  readonly dropsEmptyRows: boolean;

  constructor(
    private readonly result: Result,
    request: string[],
  ) {
    const { columns, hasTime } = result;
    const naming = request.filter((text) => text.includes('__'));
    this.hidden = SYSTEM_DATABASES.filter(
      (name) => !naming.some((text) => text.includes(name.slice('root.'.length))),
    );
    columns.forEach(({ name }, at) => {
      if (!name.includes('root.__') || !this.hidden.some((database) => name.includes(`${database}.`)))
        this.keptColumns.push(at);
    });
    this.pathColumn = columns.findIndex(({ name, type }) => type === 'TEXT' && PATH_COLUMNS.has(name));
    this.dropsEmptyRows =
      hasTime && this.dropsColumns && columns.slice(1).every(({ name }) => name.startsWith('root.'));
  }

  get dropsColumns(): boolean {
    return this.keptColumns.length < this.result.columns.length;
  }

  get hasPaths(): boolean {
    return this.pathColumn >= 0;
  }

  apply(page: Page = { offset: 0, limit: Infinity }): Result {
    const { result } = this;
    if (!this.dropsColumns && !this.hasPaths) return result;
    return {
      columns: this.keptColumns.map((at) => result.columns[at]),
      hasTime: result.hasTime,
      batches: this.batches(page),
      close: () => {
        result.close();
      },
    };
  }

  private async *batches({ offset, limit }: Page): AsyncGenerator<Batch> {
    const last = offset + limit;
    let read = 0;
    let visible = 0;
    for await (const batch of this.result.batches) {
      read += batch.rowCount;
      for (const [start, end] of this.visibleRuns(batch)) {
        const from = start + Math.max(0, offset - visible);
        const to = Math.min(end, start + last - visible);
        visible += end - start;
        if (from < to) yield this.slice(batch, from, to);
        if (visible >= last) return;
      }
    }
    if (read >= last + SPARE_ROWS)
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        "The wildcard matches too many rows of IoTDB's own databases; name the databases that you want",
      );
  }

  private *visibleRuns(batch: Batch): Generator<[start: number, end: number]> {
    let start = 0;
    for (let row = 0; row <= batch.rowCount; row++) {
      if (row < batch.rowCount && this.isVisible(batch, row)) continue;
      if (row > start) yield [start, row];
      start = row + 1;
    }
  }

  private isVisible({ columns }: Batch, row: number): boolean {
    if (this.hasPaths) return !liesIn(columns[this.pathColumn].values[row] as string, this.hidden);
    if (this.dropsEmptyRows) return this.keptColumns.some((at) => at > 0 && !columns[at].nulls?.[row]);
    return this.keptColumns.length > 0;
  }

  private slice({ rowCount, columns }: Batch, start: number, end: number): Batch {
    const whole = end - start === rowCount;
    return {
      rowCount: end - start,
      columns: this.keptColumns.map((at) => (whole ? columns[at] : sliceColumn(columns[at], start, end))),
    };
  }
}

/** A result without the columns and rows of the system databases, but for those that `paths` name. */
export function withoutSystemData(result: Result, paths: string[]): Result {
  return new SystemFilter(result, paths).apply();
}

/** Takes LIMIT and OFFSET out of a statement, and leaves a LIMIT that has room for hidden rows. */
function takePage(sql: string): { page: Page; widened: string } | undefined {
  const tailStart = Math.max(...["'", '"', '`'].map((quote) => sql.lastIndexOf(quote))) + 1;
  const tail = sql.slice(tailStart);
  const page = { offset: 0, limit: Infinity };
  for (const [, clause, count] of tail.matchAll(PAGING))
    page[clause.toLowerCase() as keyof Page] = Number(count);
  // The server takes a limit of 0 for none.
  page.limit ||= Infinity;
  if (page.offset === 0 && page.limit === Infinity) return undefined;
  const rows = page.offset + page.limit + SPARE_ROWS;
  const widen = (clause: string) => (/^L/i.test(clause) && rows < 2 ** 31 ? `LIMIT ${rows}` : '');
  return { page, widened: sql.slice(0, tailStart) + tail.replace(PAGING, widen) };
}

/**
 * Runs a tree query without the system databases that it does not name. The server would count hidden rows
 * towards LIMIT and OFFSET, so where there may be any, the query is run again and the page is cut here.
 */
export async function queryWithoutSystemData(
  sql: string,
  run: (sql: string) => Promise<Result>,
): Promise<Result> {
  const result = await run(sql);
  const filter = new SystemFilter(result, [sql]);
  const spansDatabases = () => !/\broot\./i.test(sql) || /\broot\.\w*\*/i.test(sql);
  const paged = (filter.dropsEmptyRows || (filter.hasPaths && spansDatabases())) && takePage(sql);
  if (!paged) return filter.apply();
  result.close();
  return new SystemFilter(await run(paged.widened), [sql]).apply(paged.page);
}
