import { GatewayError } from '../../errors/gateway-error.js';
import type { Clock } from '../../formats/time.js';
import type { Result } from '../../iotdb/batch.js';
import { querySql, type SqlOptions } from '../../iotdb/calls/queries.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { DataContext } from '../data-context.js';
import type { ScopeContext } from '../path-scope/enforce.js';

/** One read, which may take several statements. */
export interface Read {
  ctx: DataContext & ScopeContext;
  clock: Clock;
  /** The result goes out at the client's pace, so each statement gets the request's whole time anew. */
  streamed?: boolean;
  /**
   * Set where this is one of several reads for the same field. It gathers the names in `where` that some
   * device has, and the caller checks them after the last read.
   */
  foundMeasurements?: Set<string>;
}

/** A result with what the gateway has to say about it. */
export interface ReadResult extends Result {
  /** Only a page has this: the cursor of the next page, or null on the last one. */
  next?: string | null;
  warnings?: string[];
}

/** The deadline for the next statement of a read. */
export function deadlineOf({ ctx: { deadline, settings }, streamed }: Read): Deadline {
  if (!streamed) return deadline;
  if (deadline.timeoutMs - deadline.remainingMs > settings.streamTimeoutMs)
    throw new GatewayError(
      'TIMEOUT',
      `A result may stream for ${settings.streamTimeoutMs} ms (STREAM_TIMEOUT_MS); ask for less`,
    );
  return deadline.renewed();
}

export function runQuery(
  read: Read,
  sql: string,
  options?: Pick<SqlOptions, 'table' | 'pageRows'>,
): Promise<Result> {
  return querySql(read.ctx.client, sql, deadlineOf(read), { ...options, streamed: read.streamed });
}

/** The same read, for a part that is collected in memory and so has to be over by the request's deadline. */
export function collecting(read: Read): Read {
  return { ...read, streamed: false };
}

export function changedMeanwhile(): GatewayError {
  return new GatewayError(
    'RESULT_INCOMPLETE',
    'A series or column was created, changed or deleted during the query; run it again',
  );
}
