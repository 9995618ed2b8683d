import { type Cell, cellAt, type Result } from '../batch.js';
import type { Client } from '../client.js';
import { type DataType, isDataType } from '../data-types.js';
import type { Deadline } from '../deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { lookUpTypes } from '../series-types.js';
import { resolveAliases } from './aliases.js';
import { queryAggregation, queryLastAsText, queryRaw } from './queries.js';
import { startsInFirstPartition } from './range-sql.js';
import { collectRows } from './rows.js';

export interface LastPoint {
  path: string;
  time: bigint;
  type: DataType;
  value: Cell;
}

/** The last-value cache reports DATE as INT32, TIMESTAMP as INT64, and STRING and BLOB as TEXT. */
const AMBIGUOUS_TYPES = new Set<DataType>(['INT32', 'INT64', 'TEXT']);

/** The newest point of each series, sorted by path. */
export async function lastPoints(
  client: Client,
  patterns: string[],
  since: bigint | undefined,
  deadline: Deadline,
) {
  const isSafe = since === undefined || !startsInFirstPartition(since, client.server.precision);
  const reply = await queryLastAsText(client, patterns, isSafe ? since : undefined, deadline);
  const found = await exactLastPoints(client, reply, deadline);
  // IoTDB drops the condition when it plans a query a second time, so it is always applied here too.
  const points = since === undefined ? found : found.filter(({ time }) => time >= since);
  const reported = points.map(({ path }) => path);
  const aliases = await resolveAliases(client, patterns, reported, deadline);
  for (const point of points) point.path = aliases.get(point.path) ?? point.path;
  points.sort((a, b) => (a.path < b.path ? -1 : 1));
  return aliases.size === 0
    ? points
    : points.filter(({ path }, at) => at === 0 || path !== points[at - 1].path);
}

/** Gives typed values for the server's reply to a last query, which has every value as text and damages BLOBs. */
export async function exactLastPoints(
  client: Client,
  reply: Result,
  deadline: Deadline,
): Promise<LastPoint[]> {
  const points: LastPoint[] = [];
  for await (const { rowCount, columns } of reply.batches) {
    const [times, paths, texts, types] = columns.map(({ values }) => values);
    for (let row = 0; row < rowCount; row++) {
      const type = types[row];
      if (!isDataType(type))
        throw new GatewayError('NOT_SUPPORTED', `The gateway cannot read the type ${String(type)}`);
      points.push({ path: paths[row] as string, time: times[row] as bigint, type, value: texts[row] });
    }
  }
  const unsure = points.filter(({ type }) => AMBIGUOUS_TYPES.has(type));
  const trueTypes = await lookUpTypes(
    client,
    unsure.map(({ path }) => path),
    deadline,
  );
  for (const point of unsure) point.type = trueTypes.get(point.path) ?? point.type;
  for (const point of points) point.value = parseValue(point.value as string, point.type);
  const gone = await readBlobs(
    client,
    points.filter(({ type }) => type === 'BLOB'),
    deadline,
  );
  return gone.size === 0 ? points : points.filter((point) => !gone.has(point));
}

function parseValue(text: string, type: DataType): Cell {
  switch (type) {
    case 'BOOLEAN':
      return text === 'true';
    case 'INT32':
    case 'DOUBLE':
      return Number(text);
    case 'DATE':
      return Number(text.replaceAll('-', ''));
    case 'FLOAT':
      return parseFloat32(text);
    case 'INT64':
    case 'TIMESTAMP':
      return BigInt(text);
    default:
      return text;
  }
}

// Going through a double rounds twice, which for this one FLOAT (and its negative) gives the wrong neighbour.
function parseFloat32(text: string): number {
  return Math.fround(Number(text.replace(/^(-?)7\.038531E-26$/, '$17.0385307E-26')));
}

/** Puts the true bytes into `points`, and returns those that have been deleted meanwhile. */
async function readBlobs(client: Client, points: LastPoint[], deadline: Deadline): Promise<Set<LastPoint>> {
  const gone = new Set<LastPoint>();
  if (points.length === 0) return gone;
  const select = points.flatMap(({ path }) =>
    (['LAST_VALUE', 'MAX_TIME'] as const).map((aggregation) => ({ path, aggregation })),
  );
  const newest = (await collectRows(await queryAggregation(client, { select }, deadline))).at(0);
  for (const point of points) {
    const unchanged = newest?.[`MAX_TIME(${point.path})`] === point.time;
    const value = unchanged ? newest[`LAST_VALUE(${point.path})`] : await valueAt(client, point, deadline);
    if (value) point.value = value;
    else gone.add(point);
  }
  return gone;
}

async function valueAt(client: Client, { path, time }: LastPoint, deadline: Deadline): Promise<Cell | null> {
  const result = await queryRaw(client, [path], { start: time, end: time + 1n }, deadline);
  for await (const { columns } of result.batches) return cellAt(columns[1], 0);
  return null;
}
