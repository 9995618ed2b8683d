// How long one account's small requests take while another account floods the same gateway.
import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENTS, FIRST_TIME, range, recordsOf, stamper, tabletOf } from './data.js';
import { closedLoop, post, quantile, repeater, wrk } from './load.js';
import { fill } from './reads.js';

const SECONDS = 15;
/** The start of a flood is measured by itself, because the gateway has yet to learn that it is one. */
const ONSET_SECONDS = 10;
const PAUSE_MS = 10;
let devices = 0;
const FLOODED = 'root.bench.flood';

/** A write and a read in turn, at the pace of a busy dashboard. */
async function probe(url, authorization, seconds) {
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

// The floods come from wrk or from bare sockets. A heavier client would hold up the probes in this very process.
function tablets(url) {
  const clients = range(32).map(() => {
    const body = Buffer.from(JSON.stringify(tabletOf(`${FLOODED}.t${++devices}`, CONTENTS.threeDecimals)));
    return repeater(`${url}/v1/insert/tablet`, 'application/json', body, (bytes) => stamper(bytes, 'text'));
  });
  return (seconds) => closedLoop(clients, seconds);
}

const record = { ...recordsOf(FLOODED, 1, 1)[0], device: `${FLOODED}.dDEVICE`, time: 'TIME' };
const FLOODS = {
  '256 connections of single records': (url) => (seconds) =>
    wrk(`${url}/v1/insert/record`, JSON.stringify(record), 256, seconds, FIRST_TIME),
  '32 connections of tablets': tablets,
  '16 connections that read 1M points': (url) => (seconds) =>
    wrk(`${url}/v1/query/raw`, JSON.stringify({ paths: [`${FLOODED}.read.*`] }), 16, seconds),
};

export async function fairness({ gateway, startGateway }, { only }) {
  const { authorization } = await gateway.createUser('READ, WRITE ON root.bench.quiet.**');
  await fill(gateway, `${FLOODED}.read`, CONTENTS.threeDecimals, 50_000);
  // Through a gateway that is not flooded, the same requests show how much of their wait is IoTDB's.
  const idle = await startGateway();
  const probeBoth = (seconds) =>
    Promise.all([gateway, idle].map(({ url }) => probe(url, authorization, seconds)));
  await probeBoth(ONSET_SECONDS);
  const table = [];
  for (const [name, floodOf] of Object.entries(FLOODS).filter(([name]) => new RegExp(only).test(name))) {
    await gateway.execute('FLUSH');
    const [quiet] = await probeBoth(SECONDS);
    const flood = floodOf(gateway.url)(ONSET_SECONDS + SECONDS);
    // A failure of the flood is reported below, where it is awaited.
    flood.catch(() => undefined);
    const [onset] = await probeBoth(ONSET_SECONDS);
    const [[flooded, control], { count, seconds }] = await Promise.all([probeBoth(SECONDS), flood]);
    const show = (figures) => figures.map((ms) => ms.toFixed(1)).join(' / ');
    const ratio = ([, p99]) => (p99 / quiet[1]).toFixed(1);
    table.push({
      'The other account sends': name,
      'Its requests/s': Number((count / seconds).toPrecision(2)),
      'Quiet p50 / p99 ms': show(quiet),
      'Flooded p50 / p99 ms': show(flooded),
      'Ratio of p99': ratio(flooded),
      'Through an idle gateway': ratio(control),
      [`In the first ${ONSET_SECONDS} s`]: ratio(onset),
    });
  }
  await idle.stop();
  return table;
}
