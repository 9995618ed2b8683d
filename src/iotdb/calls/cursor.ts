import type Int64 from 'node-int64';
import type { Batch, ColumnInfo, Result } from '../batch.js';
import { decodeInParts, isLarge, sizeOf } from '../codec/large-page.js';
import type { Page } from '../codec/tsblock.js';
import { type DataType, isDataType } from '../data-types.js';
import { Deadline } from '../deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Lease } from '../pool.js';
import { SESSION_ID } from '../session.js';
import { checkStatus, STATUS } from '../statuses.js';
import { Close, Fetch, type FirstPage } from '../thrift/generated/session_types.js';

const TIME_COLUMN = -1;
const TARGET_PAGE_BYTES = 1024 * 1024;
const CLOSE_TIMEOUT_MS = 2000;

/** Rows of unknown size may be huge, so a page of them is short. The server rounds it up to a block. */
export const CAUTIOUS_FETCH_SIZE = 64;
/** Values of these types can suddenly be far longer than those of the last page. */
const MOST_ROWS_WITH: Partial<Record<string, number>> = {
  TEXT: 2000,
  STRING: 2000,
  BLOB: CAUTIOUS_FETCH_SIZE,
};

/** Maps a result's columns to those of its blocks, which come in another order. */
class Layout {
  readonly columns: ColumnInfo[] = [];
  readonly hasTime: boolean;
  private readonly sources: number[] = [];
  private readonly blockTypes: DataType[] = [];

  constructor(page: FirstPage) {
    this.hasTime = Boolean(page.columns) && !page.ignoreTime;
    if (this.hasTime) this.add('Time', 'TIMESTAMP', TIME_COLUMN);
    const byName = new Map(Object.entries(page.blockColumnByName ?? {}));
    page.columns?.forEach((name, at) => {
      const type = page.dataTypes?.[at];
      if (!isDataType(type))
        throw new GatewayError(
          'NOT_SUPPORTED',
          `The column ${name} has the type ${type ?? '?'}, which the gateway cannot read`,
        );
      this.add(name, type, page.blockColumns?.[at] ?? byName.get(name) ?? at);
    });
  }

  /** A null takes a bit on the wire, but up to eight bytes once it is decoded. */
  get mostPageRows(): number {
    return this.columns.reduce(
      (most, { type }) => Math.min(most, MOST_ROWS_WITH[type] ?? most),
      TARGET_PAGE_BYTES / (8 * this.columns.length),
    );
  }

  decode(blocks: Buffer[]): Iterable<Batch> {
    try {
      return this.arrange(decodeInParts(blocks, this.blockTypes));
    } catch (cause) {
      throw unreadable(cause);
    }
  }

  private *arrange(pages: Iterable<Page>): Generator<Batch> {
    for (const { rowCount, times, columns } of pages) {
      if (columns.length < this.blockTypes.length) throw unreadable(new RangeError('a column is missing'));
      yield { rowCount, columns: this.sources.map((at) => (at === TIME_COLUMN ? times : columns[at])) };
    }
  }

  private add(name: string, type: DataType, source: number): void {
    this.columns.push({ name, type });
    this.sources.push(source);
    if (source !== TIME_COLUMN) this.blockTypes[source] = type;
  }
}

export function readFirstPage(page: FirstPage): { layout: Layout; batches: Iterable<Batch> } {
  checkStatus(page.status);
  const layout = new Layout(page);
  return { layout, batches: layout.decode(page.blocks ?? []) };
}

export interface CursorOptions {
  fetchSize: number;
  /** A streamed result gets a new deadline of the same length for every page. */
  streamed: boolean;
  pageRows?: number;
}

/** An open result. It owns its lease, and gives it back as soon as the last page has arrived. */
export class Cursor implements Result {
  readonly columns: ColumnInfo[];
  readonly hasTime: boolean;
  readonly batches = this.pull();
  private readonly layout: Layout;
  private readonly queryId: Int64 | undefined;
  private readonly firstPage: Iterable<Batch>;
  private readonly mostPageRows: number;
  private pageRows: number;
  private hasLargePage = false;
  private state: 'open' | 'fetching' | 'drained' | 'closed' = 'open';

  constructor(
    private readonly lease: Lease,
    first: FirstPage,
    private readonly deadline: Deadline,
    private readonly options: CursorOptions,
  ) {
    ({ layout: this.layout, batches: this.firstPage } = readFirstPage(first));
    this.columns = this.layout.columns;
    this.hasTime = this.layout.hasTime;
    this.queryId = first.queryId;
    lease.redo = false;
    this.mostPageRows = this.layout.mostPageRows;
    this.pageRows = Math.min(options.fetchSize, options.pageRows ?? CAUTIOUS_FETCH_SIZE);
    this.resizeAfter(first.blocks ?? []);
    if (first.moreData) deadline.signal?.addEventListener('abort', this);
    else this.drained();
  }

  /** The deadline's signal has fired. */
  handleEvent(): void {
    this.close();
  }

  close(): void {
    const { state, lease } = this;
    if (state === 'drained' || state === 'closed') return;
    this.state = 'closed';
    this.deadline.signal?.removeEventListener('abort', this);
    // A call cannot be cancelled, but the server frees the queries of a socket that is gone.
    if (state === 'fetching') lease.session.close();
    const request = new Close({
      sessionId: SESSION_ID,
      queryId: this.queryId,
      statementId: lease.session.statementId,
    });
    void lease.session
      .call('closeOperation', new Deadline(CLOSE_TIMEOUT_MS), request)
      .then(checkStatus)
      .catch(() => {
        lease.session.close();
      })
      .finally(() => {
        lease.release();
      });
  }

  private async *pull(): AsyncGenerator<Batch> {
    try {
      let next = this.prefetch();
      yield* this.firstPage;
      while (next ?? this.state !== 'drained') {
        const blocks = await (next ?? this.fetch());
        next = this.prefetch();
        yield* this.layout.decode(blocks.splice(0));
      }
    } catch (error) {
      this.deadline.signal?.throwIfAborted();
      throw error;
    } finally {
      this.close();
    }
  }

  /** The next page is on its way while this one is decoded and printed, unless two would take much memory. */
  private prefetch(): Promise<Buffer[]> | undefined {
    const next = this.state === 'drained' || this.hasLargePage ? undefined : this.fetch();
    next?.catch(() => undefined);
    return next;
  }

  private async fetch(): Promise<Buffer[]> {
    if (this.isClosed()) throw incomplete('it was closed');
    const { session } = this.lease;
    const request = new Fetch({
      sessionId: SESSION_ID,
      sql: '',
      fetchSize: this.pageRows,
      queryId: this.queryId as Int64,
      isAlign: true,
      statementId: session.statementId,
    });
    this.state = 'fetching';
    try {
      const page = await session.call(
        'fetchResultsV2',
        this.options.streamed ? this.deadline.renewed() : this.deadline,
        request,
      );
      if (this.isClosed()) throw incomplete('it was closed');
      this.state = 'open';
      if (page.status.code !== STATUS.queryKilled) checkStatus(page.status);
      // A real end has an empty list of blocks. For an unknown query, older servers report success and send none.
      if (!page.blocks || page.status.code === STATUS.queryKilled)
        throw incomplete('IoTDB no longer knows the query, which was killed or expired');
      if (!page.hasResultSet || !page.moreData) this.drained();
      this.resizeAfter(page.blocks);
      return page.blocks;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** A page has at least the rows that were asked for, so this errs towards short pages. */
  private resizeAfter(blocks: Buffer[]): void {
    const { fetchSize, pageRows } = this.options;
    this.hasLargePage = isLarge(blocks);
    if (pageRows) return;
    const fitting = (this.pageRows * TARGET_PAGE_BYTES) / (1 + sizeOf(blocks));
    this.pageRows = Math.ceil(Math.min(fitting, this.mostPageRows, fetchSize));
  }

  private isClosed(): boolean {
    return this.state === 'closed';
  }

  // The server frees a query whose last page has been fetched, so no closeOperation is needed.
  private drained(): void {
    this.state = 'drained';
    this.deadline.signal?.removeEventListener('abort', this);
    this.lease.release();
  }
}

function unreadable(cause: unknown): GatewayError {
  const message = `IoTDB sent rows that cannot be read: ${(cause as Error).message}`;
  return new GatewayError('IOTDB_ERROR', message, { cause });
}

function incomplete(cause: string): GatewayError {
  return new GatewayError(
    'RESULT_INCOMPLETE',
    `The result is not complete, because ${cause}; run the query again`,
  );
}
