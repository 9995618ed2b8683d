import { GatewayError } from '../../errors/gateway-error.js';
import type { Result } from '../batch.js';
import type { Client } from '../client.js';
import { INT64_MAX, INT64_MIN } from '../data-types.js';
import type { Deadline } from '../deadline.js';
import type { SessionNeeds } from '../pool.js';
import { type Session, SESSION_ID, type TableScope } from '../session.js';
import type { Lane } from '../slots.js';
import { queryWithoutSystemData, withoutSystemData } from '../system-databases.js';
import {
  AggregationQuery,
  type FirstPage,
  LastQuery,
  RawQuery,
  Statement,
} from '../thrift/generated/session_types.js';
import { i64 } from '../wire/protocols.js';
import { CAUTIOUS_FETCH_SIZE, Cursor } from './cursor.js';
import { sparingLastCache } from './last-cache.js';
import { checkedAgainst, mayBeReplanned, mayNameTimes, rangeInDoubt } from './range-check.js';
import { refuseExhaustingRange } from './range-guard.js';
import { isWide, selectSql, sqlColumn, type TimeRange, WIDE_YEARS } from './range-sql.js';
import { collectRows, type NamedRow } from './rows.js';

export type { TimeRange };

/** The functions that the aggregation call can run, with their wire codes. */
export const AGGREGATION_CODES = {
  COUNT: 0,
  AVG: 1,
  SUM: 2,
  FIRST_VALUE: 3,
  LAST_VALUE: 4,
  MAX_TIME: 5,
  MIN_TIME: 6,
  MAX_VALUE: 7,
  MIN_VALUE: 8,
  EXTREME: 9,
  TIME_DURATION: 11,
  MODE: 12,
  STDDEV: 14,
  STDDEV_POP: 15,
  STDDEV_SAMP: 16,
  VARIANCE: 17,
  VAR_POP: 18,
  VAR_SAMP: 19,
} as const;

/** A page of this many values still fits the frame limit of newer servers if each has 64 KiB. */
export const LAST_PAGE_ROWS = 512;
export const LISTING_PAGE_ROWS = 5000;

export type Aggregation = keyof typeof AGGREGATION_CODES;

export interface ReadOptions {
  /** The result is read at a client's pace, so the deadline applies to each page and not to the whole. */
  streamed?: boolean;
  /** A lookup on behalf of a write takes the write lane, so that long reads cannot hold it up. */
  lane?: Lane;
  /** Rows per page, for a result that is collected whole anyway. */
  pageRows?: number;
  /** Gives the server's own answer, with its system databases in it even if the statement does not name them. */
  asServer?: boolean;
}

export interface SqlOptions extends ReadOptions {
  table?: TableScope;
  timeZone?: string;
}

type Common = Pick<Statement, 'sessionId' | 'statementId' | 'fetchSize' | 'timeout'>;

/** `timed` marks a query of the tree model that has a condition on time. */
function open(
  client: Client,
  needs: SessionNeeds,
  { streamed = false, pageRows, timed }: ReadOptions & { timed?: boolean },
  deadline: Deadline,
  start: (session: Session, common: Common) => Promise<FirstPage>,
): Promise<Result> {
  const { fetchSize, streamTimeoutMs } = client.driver.options;
  return client.hold(needs, deadline, async (lease) => {
    // The server's timeout also counts the time between fetches, and cannot be extended later.
    const timeoutMs = streamed ? streamTimeoutMs : Math.max(1, Math.ceil(deadline.remainingMs));
    const startedAt = performance.now();
    const first = await start(lease.session, {
      sessionId: SESSION_ID,
      statementId: lease.session.statementId,
      fetchSize: Math.min(fetchSize, pageRows ?? CAUTIOUS_FETCH_SIZE),
      timeout: i64(timeoutMs),
    });
    try {
      if (timed && first.columns && mayBeReplanned(startedAt, client.driver.nodes.all, lease.node))
        throw rangeInDoubt(!needs.redo);
      return new Cursor(lease, first, deadline, { fetchSize, streamed, pageRows });
    } catch (error) {
      if (first.moreData) lease.session.close();
      throw error;
    }
  });
}

function readNeeds({ lane = 'read', table }: SqlOptions): SessionNeeds {
  return { lane, redo: true, table };
}

async function prepareFor(
  sql: string,
  client: Client,
  session: Session,
  { timeZone = client.driver.options.timeZone }: SqlOptions,
  deadline: Deadline,
): Promise<void> {
  refuseExhaustingRange(sql, client.server);
  await session.useTimeZone(timeZone, deadline);
}

/** Runs a statement that is known to change nothing: the server would run a DELETE here just as well. */
export function querySql(client: Client, sql: string, deadline: Deadline, options: SqlOptions = {}) {
  const timed = !options.table && mayNameTimes(sql);
  const run = (text: string) =>
    open(client, readNeeds(options), { ...options, timed }, deadline, async (session, common) => {
      await prepareFor(text, client, session, options, deadline);
      return session.execute('executeQueryStatementV2', deadline, new Statement({ ...common, sql: text }));
    });
  return options.table || options.asServer ? run(sql) : queryWithoutSystemData(sql, run);
}

/** The rows of a listing such as SHOW DATABASES. */
export async function queryRows(
  client: Client,
  sql: string,
  deadline: Deadline,
  options?: SqlOptions,
): Promise<NamedRow[]> {
  return collectRows(await querySql(client, sql, deadline, options));
}

/**
 * Runs any statement, once. One that returns no rows gives a result without columns. `sticky` marks a
 * statement that leaves something on its session which no reply reports, such as PREPARE.
 */
export function executeSql(
  client: Client,
  sql: string,
  deadline: Deadline,
  options: SqlOptions & { sticky?: boolean } = {},
) {
  const needs: SessionNeeds = { lane: options.lane ?? 'write', redo: false, table: options.table };
  const timed = !options.table && mayNameTimes(sql);
  return open(client, needs, { ...options, timed }, deadline, async (session, common) => {
    await prepareFor(sql, client, session, options, deadline);
    if (options.sticky) session.reusable = false;
    return session.execute('executeUpdateStatementV2', deadline, new Statement({ ...common, sql }));
  });
}

export interface RawRequest extends TimeRange {
  order?: 'asc' | 'desc';
  limit?: number;
}

export async function queryRaw(
  client: Client,
  patterns: string[],
  request: RawRequest,
  deadline: Deadline,
  options: ReadOptions = {},
) {
  const { order = 'asc', limit } = request;
  const { precision } = client.server;
  const paths = sparingLastCache(client.server, patterns);
  const empty = limit === 0 || request.end === INT64_MIN;
  const range = empty ? { start: 0n, end: 0n } : request;
  // The native call has neither an order nor a limit.
  if (!empty && (order === 'desc' || limit !== undefined || isWide(range, precision))) {
    const sql = `${selectSql(paths.map(sqlColumn), range, client.server)} ORDER BY TIME ${order}`;
    const limited = limit === undefined ? sql : `${sql} LIMIT ${limit}`;
    return checkedAgainst(range, await querySql(client, limited, deadline, options));
  }
  const times = { startTime: i64(range.start ?? INT64_MIN), endTime: i64(range.end ?? INT64_MAX) };
  const result = await open(client, readNeeds(options), options, deadline, (session, common) =>
    session.call('executeRawDataQueryV2', deadline, new RawQuery({ ...common, paths, ...times })),
  );
  return checkedAgainst(range, withoutSystemData(result, paths));
}

/** The server's own last query. Its values are text, and its types cannot be trusted: see `lastPoints`. */
export async function queryLastAsText(
  client: Client,
  patterns: string[],
  since: bigint | undefined,
  deadline: Deadline,
) {
  const paths = sparingLastCache(client.server, patterns);
  const result = await open(
    client,
    readNeeds({}),
    { pageRows: LAST_PAGE_ROWS, timed: since !== undefined },
    deadline,
    (session, common) =>
      session.call(
        'executeLastDataQueryV2',
        deadline,
        new LastQuery({ ...common, paths, since: i64(since ?? INT64_MIN) }),
      ),
  );
  return withoutSystemData(result, paths);
}

export interface AggregationRequest extends TimeRange {
  select: { path: string; aggregation: Aggregation }[];
  /** In the server's unit, and only with both ends of the range. */
  interval?: bigint;
  slidingStep?: bigint;
}

export async function queryAggregation(
  client: Client,
  request: AggregationRequest,
  deadline: Deadline,
  options: ReadOptions = {},
) {
  const { start, end, interval, slidingStep } = request;
  const paths = sparingLastCache(
    client.server,
    request.select.map(({ path }) => path),
  );
  const select = paths.map((path, at) => request.select.at(at) ?? { path, aggregation: 'COUNT' as const });
  // The server mishandles a range with only one end, so the call gets both or neither.
  const ranged = start !== undefined || end !== undefined;
  if (ranged && isWide(request, client.server.precision)) {
    if (interval !== undefined)
      throw new GatewayError('LIMIT_EXCEEDED', `Windows may span ${WIDE_YEARS} years; shorten the range`);
    const columns = select.map(({ path, aggregation }) => `${aggregation}(${sqlColumn(path)})`);
    return querySql(client, selectSql(columns, request, client.server), deadline, options);
  }
  const fields = {
    paths,
    aggregations: select.map(({ aggregation }) => AGGREGATION_CODES[aggregation]),
    startTime: ranged ? i64(start ?? INT64_MIN) : undefined,
    endTime: ranged ? i64(end ?? INT64_MAX) : undefined,
    interval: interval === undefined ? undefined : i64(interval),
    slidingStep: slidingStep === undefined ? undefined : i64(slidingStep),
  };
  const timed = ranged && interval === undefined;
  const result = await open(client, readNeeds(options), { ...options, timed }, deadline, (session, common) =>
    session.call('executeAggregationQueryV2', deadline, new AggregationQuery({ ...common, ...fields })),
  );
  return withoutSystemData(result, paths);
}
