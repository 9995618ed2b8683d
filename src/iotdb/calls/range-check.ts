import { GatewayError } from '../../errors/gateway-error.js';
import type { Batch, Result } from '../batch.js';
import { INT64_MAX, INT64_MIN } from '../data-types.js';
import type { TimeRange } from './range-sql.js';

function rangeLost(): GatewayError {
  return new GatewayError(
    'IOTDB_UNAVAILABLE',
    'IoTDB sent rows from outside the time range, as it does while a DataNode is failing; try again',
  );
}

/**
 * Fails a result that has rows outside `range`. When a DataNode cannot reach another, it plans
 * the query a second time, and by then it has dropped the conditions on time.
 */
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
