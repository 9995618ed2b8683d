// How long one account's small requests take while another account floods the same gateway.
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

export async function fairness({ gateway }) {
  const quiet = await gateway.createUser('READ, WRITE ON root.bench.quiet.**');
  await fill(gateway, `${FLOODED}.read`, CONTENTS.threeDecimals, 50_000);
  const many = (clients, path, body) => {
    const bytes = Buffer.from(JSON.stringify(body));
    const send = () => post(gateway.url + path, bytes);
    return (seconds) =>
      closedLoop(
        range(clients).map(() => send),
        seconds,
      );
  };
  const record = { ...recordsOf(FLOODED, 1, 1)[0], device: `${FLOODED}.dDEVICE`, time: 'TIME' };
  const floods = {
    '256 connections of single records': (seconds) =>
      wrk(`${gateway.url}/v1/insert/record`, JSON.stringify(record), 256, seconds, FIRST_TIME),
    '32 connections of tablets': many(
      32,
      '/v1/insert/tablet',
      tabletOf(`${FLOODED}.t`, CONTENTS.threeDecimals),
    ),
    '16 connections that read 1M points': many(16, '/v1/query/raw', { paths: [`${FLOODED}.read.*`] }),
  };
  const table = [];
  for (const [name, flood] of Object.entries(floods)) {
    await Promise.all([flood(3), probe(quiet, 3)]);
    await gateway.execute('FLUSH');
    const alone = await probe(quiet, SECONDS);
    const [flooded] = await Promise.all([probe(quiet, SECONDS), flood(SECONDS)]);
    const show = (figures) => figures.map((ms) => ms.toFixed(1)).join(' / ');
    table.push({
      'The other account sends': name,
      'Quiet p50 / p99 ms': show(alone),
      'Flooded p50 / p99 ms': show(flooded),
      'Ratio of p99': (flooded[1] / alone[1]).toFixed(1),
    });
  }
  return table;
}
