// Pages, downsampling and last rows: each against the cost that it should stay close to.
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { FIRST_TIME, range, TABLE_DATABASE, tableRowsOf, threeDecimals } from './data.js';
import { peakOf, timed } from './footprint.js';
import { post, quantile, rangeOfRatios } from './load.js';

const DEVICE = 'root.bench.shaped';
const POINTS = 10_000_000;
const PAGE_SIZE = 100;
const DEVICES = 10_000;
const MAX_CALLS = 8;

/** The median times of two pieces of work that take turns, after two rounds to warm up. */
async function pair(work, yardstick, rounds) {
  const times = [[], []];
  for (let round = 0; round < rounds + 2; round++)
    for (const [at, run] of [work, yardstick].entries()) times[at].push(await timed(run));
  const [ms, other] = times.map((each) => quantile(each.slice(2), 0.5));
  return {
    Figure: `${ms.toFixed(1)} ms`,
    Against: `${other.toFixed(1)} ms`,
    Ratio: (ms / other).toFixed(2),
    Range: rangeOfRatios(times[0].slice(2), times[1].slice(2), 2),
  };
}

async function deepPage(gateway, path, query) {
  const page = (cursor, pageSize = PAGE_SIZE) => gateway.ok(path, { ...query, pageSize, cursor });
  let cursor;
  // These longer pages end where page 999 would.
  for (let step = 0; step < 3; step++) cursor = (await page(cursor, 333 * PAGE_SIZE)).next;
  if ((await page(cursor)).rowCount !== PAGE_SIZE) throw new Error(`Page 1,000 of ${path} is not full`);
  return pair(
    () => page(cursor),
    () => page(),
    11,
  );
}

/** Counts every call to IoTDB meanwhile, also those that fetch more rows or close a query. */
async function lastRows(gateway) {
  const callsSoFar = () => gateway.metric('rpc_duration_seconds_count');
  const before = await callsSoFar();
  const { rowCount } = await gateway.ok(`/v1/tables/${TABLE_DATABASE}/fleet/last`);
  const calls = (await callsSoFar()) - before;
  if (rowCount !== DEVICES) throw new Error(`The last rows are ${rowCount}, not ${DEVICES}`);
  if (!(calls > 0 && calls <= MAX_CALLS)) throw new Error(`The last rows took ${calls} calls`);
  return { Figure: `${calls} calls`, Against: `at most ${MAX_CALLS}`, Ratio: '' };
}

/** Arrow takes the least time to send. */
async function fillSeries(gateway, device, points) {
  const s0 = Float64Array.from({ length: 200_000 }, threeDecimals);
  for (let first = 0; first < points; first += s0.length) {
    const time = new BigInt64Array(s0.length).map((_, row) => BigInt(FIRST_TIME + first + row));
    await gateway.ok(`/v1/insert/tablet?device=${device}`, tableToIPC(tableFromArrays({ time, s0 }), {}), {
      'content-type': 'application/vnd.apache.arrow.stream',
    });
  }
}

async function shapedReads(servers) {
  const { gateway } = servers;
  await fillSeries(gateway, DEVICE, POINTS);
  await gateway.ok('/v1/databases', { name: TABLE_DATABASE, model: 'table' });
  const ids = (devices) => range(DEVICES).map((row) => `d${Math.floor((row * devices) / DEVICES)}`);
  for (const part of range(20))
    await gateway.ok('/v1/insert/table', tableRowsOf('paged', ids(10), FIRST_TIME + part * DEVICES, 2));
  await gateway.ok('/v1/insert/table', tableRowsOf('fleet', ids(DEVICES), FIRST_TIME, 2));
  await gateway.execute('FLUSH');

  const paths = [`${DEVICE}.s0`];
  const thinned = (points) =>
    JSON.stringify({ paths, start: FIRST_TIME, end: FIRST_TIME + points, maxPoints: 1000 });
  const windows = (count) =>
    `SELECT min_value(s0), max_value(s0) FROM ${DEVICE} GROUP BY ([${FIRST_TIME}, ${FIRST_TIME + POINTS}), ${POINTS / count}ms)`;
  const againstWindows = (count) =>
    pair(
      () => post(`${gateway.url}/v1/query/raw`, thinned(POINTS)),
      () => gateway.execute(windows(count)),
      7,
    );
  const { rowCount } = await gateway.ok('/v1/query/raw', JSON.parse(thinned(POINTS)));
  if (rowCount < 900 || rowCount > 1000) throw new Error(`maxPoints=1000 gave ${rowCount} rows`);
  const peak = (points) => peakOf(servers, (url) => post(`${url}/v1/query/raw`, thinned(points)));
  const [large, small] = [await peak(POINTS), await peak(POINTS / 10)];

  return Object.entries({
    'Page 1,000 against page 1, tree': await deepPage(gateway, '/v1/query/raw', { paths }),
    'Page 1,000 against page 1, table': await deepPage(
      gateway,
      `/v1/tables/${TABLE_DATABASE}/paged/rows`,
      {},
    ),
    // A window gives two values and a stretch up to four, so these two have the same stretches or the same size.
    "`maxPoints=1000` over 10M points, against IoTDB's min and max of the same 250 windows":
      await againstWindows(250),
    'The same, against 500 windows, which give 1,000 values too': await againstWindows(500),
    'Its peak memory, against 1M points': {
      Figure: `${large} MB`,
      Against: `${small} MB`,
      Ratio: (large / small).toFixed(2),
    },
    'The last rows of 10,000 devices': await lastRows(gateway),
  }).map(([Work, figures]) => ({ Work, ...figures, Range: figures.Range ?? '' }));
}

export const SHAPED_READS = { 'shaped-reads': shapedReads };
