// How long one account's small requests take while another account floods the same gateway.
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENTS, FIRST_TIME, range, recordsOf, tabletOf } from './data.js';
import { closedLoop, post, quantile, wrk } from './load.js';
import { fill } from './reads.js';

const SECONDS = 5;
const PAUSE_MS = 10;
const FLOODED = 'root.bench.flood';

/** A write and a read in turn, at the pace of a busy dashboard. */
async function probe({ url, authorization }, seconds) {
  const device = 'root.bench.quiet.d';
  const latencies = [];
  for (const end = performance.now() + 1000 * seconds; performance.now() < end; await sleep(PAUSE_MS)) {
    const [path, body] =
      latencies.length % 2 === 0
        ? ['/v1/insert/record', { device, time: Date.now(), values: { a: 1.5 } }]
        : ['/v1/query/last', { paths: [`${device}.a`] }];
    const started = performance.now();
    await post(url + path, JSON.stringify(body), { authorization });
    latencies.push(performance.now() - started);
  }
  return [0.5, 0.99].map((share) => quantile(latencies, share));
}

function many(clients, url, body) {
  const bytes = Buffer.from(JSON.stringify(body));
  return (seconds) =>
    closedLoop(
      range(clients).map(() => () => post(url, bytes)),
      seconds,
    );
}

const record = { ...recordsOf(FLOODED, 1, 1)[0], device: `${FLOODED}.dDEVICE`, time: 'TIME' };
const FLOODS = {
  '256 connections of single records': (url) => (seconds) =>
    wrk(`${url}/v1/insert/record`, JSON.stringify(record), 256, seconds, FIRST_TIME),
  '32 connections of tablets': (url) =>
    many(32, `${url}/v1/insert/tablet`, tabletOf(`${FLOODED}.t`, CONTENTS.threeDecimals)),
  '16 connections that read 1M points': (url) =>
    many(16, `${url}/v1/query/raw`, { paths: [`${FLOODED}.read.*`] }),
};

export async function fairness({ gateway, startGateway }) {
  const { authorization } = await gateway.createUser('READ, WRITE ON root.bench.quiet.**');
  await fill(gateway, `${FLOODED}.read`, CONTENTS.threeDecimals, 50_000);
  // IoTDB has a query thread for each processor. With no more sessions than that, one account cannot fill them all.
  const fitted = await startGateway({ IOTDB_POOL_SIZE: availableParallelism() });
  const table = [];
  for (const [pool, { url }, idle] of [
    ['default', gateway, fitted],
    [availableParallelism(), fitted, gateway],
  ])
    for (const [name, floodOf] of Object.entries(FLOODS)) {
      const [quiet, flood] = [{ url, authorization }, floodOf(url)];
      // Through a gateway that is not flooded, the same requests show how much of their wait is IoTDB's.
      const aside = { url: idle.url, authorization };
      await Promise.all([flood(2), probe(quiet, 2), probe(aside, 2)]);
      await gateway.execute('FLUSH');
      const alone = await probe(quiet, SECONDS);
      const [flooded, control] = await Promise.all([
        probe(quiet, SECONDS),
        probe(aside, SECONDS),
        flood(SECONDS),
      ]);
      const show = (figures) => figures.map((ms) => ms.toFixed(1)).join(' / ');
      table.push({
        'The other account sends': name,
        '`IOTDB_POOL_SIZE`': pool,
        'Quiet p50 / p99 ms': show(alone),
        'Flooded p50 / p99 ms': show(flooded),
        'Ratio of p99': (flooded[1] / alone[1]).toFixed(1),
        'The same through an idle gateway': (control[1] / alone[1]).toFixed(1),
      });
    }
  await fitted.stop();
  return table;
}
