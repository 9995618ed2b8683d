// Pages, downsampling and last rows: each against the cost that it should stay close to.
import { CONTENTS, FIRST_TIME, range, TABLE_DATABASE, tableRowsOf, tabletOf } from './data.js';
import { peakOf, timed } from './footprint.js';
import { post, quantile } from './load.js';

const DEVICE = 'root.bench.shaped';
const POINTS = 10_000_000;
const PAGE_SIZE = 100;
const DEVICES = 10_000;

/** The median times of two pieces of work that take turns. */
async function pair(work, yardstick, rounds) {
  const times = [[], []];
  for (let round = 0; round < rounds + 2; round++)
    for (const [at, run] of [work, yardstick].entries()) times[at].push(await timed(run));
  const [ms, other] = times.map((each) => quantile(each.slice(2), 0.5));
  return { Figure: `${ms.toFixed(1)} ms`, Against: `${other.toFixed(1)} ms`, Ratio: (ms / other).toFixed(2) };
}

async function deepPage(gateway, path, query) {
  const page = (cursor, pageSize = PAGE_SIZE) => gateway.ok(path, { ...query, pageSize, cursor });
  let cursor;
  // These longer pages end where page 999 would.
  for (let step = 0; step < 27; step++) cursor = (await page(cursor, 37 * PAGE_SIZE)).next;
  if ((await page(cursor)).rowCount !== PAGE_SIZE) throw new Error(`Page 1,000 of ${path} is not full`);
  return pair(
    () => page(cursor),
    () => page(),
    30,
  );
}

async function shapedReads(servers) {
  const { gateway } = servers;
  const tablet = tabletOf(DEVICE, CONTENTS.threeDecimals, 200_000, 1);
  for (let first = 0; first < POINTS; first += 200_000)
    await gateway.ok('/v1/insert/tablet', {
      ...tablet,
      timestamps: tablet.timestamps.map((time) => time + first),
    });
  await gateway.ok('/v1/databases', { name: TABLE_DATABASE, model: 'table' });
  const ids = (devices) => range(DEVICES).map((row) => `d${Math.floor((row * devices) / DEVICES)}`);
  for (const part of range(20))
    await gateway.ok('/v1/insert/table', tableRowsOf('paged', ids(10), FIRST_TIME + part * DEVICES, 2));
  await gateway.ok('/v1/insert/table', tableRowsOf('fleet', ids(DEVICES), FIRST_TIME, 2));
  await gateway.execute('FLUSH');

  const paths = [`${DEVICE}.s0`];
  const thinned = (points) =>
    JSON.stringify({ paths, start: FIRST_TIME, end: FIRST_TIME + points, maxPoints: 1000 });
  const windows = `SELECT min_value(s0), max_value(s0) FROM ${DEVICE} GROUP BY ([${FIRST_TIME}, ${FIRST_TIME + POINTS}), ${POINTS / 250}ms)`;
  const peak = (points) => peakOf(servers, (url) => post(`${url}/v1/query/raw`, thinned(points)));
  const [large, small] = [await peak(POINTS), await peak(POINTS / 10)];

  const calls = async () => {
    const count = (rpc) => gateway.metric(`rpc_duration_seconds_count{rpc="${rpc}`).catch(() => 0);
    return (await count('execute')) + (await count('fetch'));
  };
  const callsBefore = await calls();
  const { rowCount } = await gateway.ok(`/v1/tables/${TABLE_DATABASE}/fleet/last`);
  if (rowCount !== DEVICES) throw new Error(`The last rows are ${rowCount}, not ${DEVICES}`);
  const lastCalls = (await calls()) - callsBefore;

  return Object.entries({
    'Page 1,000 against page 1, tree': await deepPage(gateway, '/v1/query/raw', { paths }),
    'Page 1,000 against page 1, table': await deepPage(
      gateway,
      `/v1/tables/${TABLE_DATABASE}/paged/rows`,
      {},
    ),
    "`maxPoints=1000` over 10M points, against IoTDB's windowed min and max": await pair(
      () => post(`${gateway.url}/v1/query/raw`, thinned(POINTS)),
      () => gateway.execute(windows),
      9,
    ),
    'Its peak memory, against 1M points': {
      Figure: `${large} MB`,
      Against: `${small} MB`,
      Ratio: (large / small).toFixed(2),
    },
    'The last rows of 10,000 devices': { Figure: `${lastCalls} calls`, Against: '', Ratio: '' },
  }).map(([Work, figures]) => ({ Work, ...figures }));
}

export const SHAPED_READS = { 'shaped-reads': shapedReads };
