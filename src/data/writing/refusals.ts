import { GatewayError } from '../../errors/gateway-error.js';
import { checkTimeUnit, isUnusualTime } from '../../iotdb/calls/inserts.js';
import type { Client } from '../../iotdb/client.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { queryRows } from '../../iotdb/calls/queries.js';
import { splitPath } from '../../iotdb/path.js';
import { StatusError } from '../../iotdb/statuses.js';
import type { Piece } from '../../iotdb/write/pieces.js';
import { isRefusal } from '../../iotdb/write/salvage.js';

/** The server reports bad data as bad SQL, which the caller of a write never sent. */
export function explainRefusal(error: StatusError, advice = ''): GatewayError {
  if (error.code !== 'INVALID_SQL') return error;
  return new GatewayError('VALIDATION_FAILED', error.message + advice, { iotdbCode: error.iotdbCode });
}

/** Some servers take a table database for the tree database of that name, and then fail to find it in the tree. */
export async function explainFailure(
  client: Client,
  error: unknown,
  written: { device: string }[],
  deadline: Deadline,
): Promise<unknown> {
  const isLost = error instanceof StatusError && error.message.includes('Path does not exist');
  if (!isLost || !client.server.capabilities.tableModel) return error;
  const names = new Set(written.map(({ device }) => splitPath(device)[1]));
  const databases = await queryRows(client, 'SHOW DATABASES', deadline, { table: {}, lane: 'write' });
  const name = databases.map((row) => row.Database as string).find((database) => names.has(database));
  if (name === undefined) return error;
  return new GatewayError(
    'CONFLICT',
    `IoTDB cannot store below root.${name}, because the table model has a database of that name. Write to another path, or to a table`,
    { iotdbCode: error.iotdbCode },
  );
}

/** Two times that all those of a write lie between. */
export interface TimeBounds {
  earliest: bigint | number;
  latest: bigint | number;
}

/** Each piece has to be sorted. */
export function boundsOf(pieces: Piece[]): TimeBounds {
  let [earliest, latest] = [0n, 0n];
  for (const { times } of pieces) {
    if (times[0] < earliest) earliest = times[0];
    if (times[times.length - 1] > latest) latest = times[times.length - 1];
  }
  return { earliest, latest };
}

/** Refuses a write whose times are in the wrong unit, before any of it is sent. */
export async function checkTimes(
  client: Client,
  { earliest, latest }: TimeBounds,
  deadline: Deadline,
): Promise<void> {
  try {
    for (const time of [latest, earliest])
      if (isUnusualTime(client, time)) await checkTimeUnit(client, time, deadline);
  } catch (error) {
    throw isRefusal(error)
      ? explainRefusal(error, ' If the times are in another unit, name it with ?precision=.')
      : error;
  }
}
