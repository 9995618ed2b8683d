// When a DataNode cannot reach another, it plans a query of the tree model a second time. By then it has dropped
// the conditions on time, so the result covers all time. These checks turn such a result into an error.
import { GatewayError } from '../../errors/gateway-error.js';
import type { Batch, Result } from '../batch.js';
import { INT64_MAX, INT64_MIN } from '../data-types.js';
import type { DataNode } from '../node.js';
import type { TimeRange } from './range-sql.js';

/** IoTDB waits this long before it plans a query again. */
const REPLAN_PAUSE_MS = 2000;
/** After this long, the cluster knows that a DataNode has failed or come back, and plans accordingly. */
const NOTICE_MS = 30_000;

function rangeLost(): GatewayError {
  return new GatewayError(
    'IOTDB_UNAVAILABLE',
    'IoTDB sent rows from outside the time range, as it does while a DataNode is failing; try again',
  );
}

/** Fails a result that has rows outside `range`. */
export function checkedAgainst({ start, end }: TimeRange, result: Result): Result {
  if (start === undefined && end === undefined) return result;
  const [first, last] = [start ?? INT64_MIN, end === undefined ? INT64_MAX : end - 1n];
  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of result.batches) {
      const times = batch.columns[0].values as BigInt64Array;
      for (let row = 0; row < batch.rowCount; row++)
        if (times[row] < first || times[row] > last) throw rangeLost();
      yield batch;
    }
  }
  return {
    columns: result.columns,
    hasTime: result.hasTime,
    batches: batches(),
    close: () => {
      result.close();
    },
  };
}

export function mayNameTimes(sql: string): boolean {
  return /\bwhere\b/i.test(sql) && /\btime(?:stamp)?\b/i.test(sql);
}

/**
 * For a result whose rows do not show their times: whether its first page took long enough for a second plan,
 * while another node than the one that was `asked` was failing.
 */
export function mayBeReplanned(startedAt: number, nodes: readonly DataNode[], asked: DataNode): boolean {
  const isSlow = performance.now() - startedAt >= REPLAN_PAUSE_MS;
  return isSlow && nodes.some((node) => node !== asked && node.changedAt > startedAt - NOTICE_MS);
}

/** A statement such as SELECT INTO has `changed` something by then. */
export function rangeInDoubt(changed: boolean): GatewayError {
  const cause = 'A DataNode has just failed or come back, and IoTDB may have ignored the time range';
  return changed
    ? new GatewayError('OUTCOME_UNKNOWN', `${cause}. Check what this statement has changed`)
    : new GatewayError('IOTDB_UNAVAILABLE', `${cause} of this query; try again`);
}
