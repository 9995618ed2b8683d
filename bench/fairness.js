// How long one account's small requests take while another account floods the same gateway.
import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENTS, FIRST_TIME, range, recordsOf, stamper, tabletOf } from './data.js';
import { closedLoop, post, quantile, repeater, wrk } from './load.js';
import { fill } from './reads.js';
import { Watch } from './watch.js';
import { csvFile } from './csv-file.js';

const WARM_UP_SECONDS = 10;
const SETTLE_SECONDS = 3;
const QUIET_SECONDS = 12;
const FLOOD_SECONDS = 35;
const MOST_ALLOWED_RATIO = 5;
/** A wait is one sample however long it is, so the p99 alone could hide a few long ones. */
const LONGEST_ALLOWED_MS = 1000;
const FLOODED = 'root.bench.flood';
const QUIET = 'root.bench.quiet.d';
let devices = 0;

function tablets(url) {
  const clients = range(32).map(() => {
    const body = Buffer.from(JSON.stringify(tabletOf(`${FLOODED}.t${++devices}`, CONTENTS.threeDecimals)));
    return repeater(`${url}/v1/insert/tablet`, 'application/json', body, (bytes) => stamper(bytes, 'text'));
  });
  return (seconds) => closedLoop(clients, seconds);
}

function imports(url) {
  const file = Buffer.concat([...csvFile(10_000)]);
  const send = () => post(`${url}/v1/insert/csv?device=${FLOODED}.i${++devices}`, file, { type: 'text/csv' });
  return (seconds) =>
    closedLoop(
      range(8).map(() => send),
      seconds,
    );
}

const record = { ...recordsOf(FLOODED, 1, 1)[0], device: `${FLOODED}.dDEVICE`, time: 'TIME' };
const FLOODS = {
  '256 connections of single records': (url) => (seconds) =>
    wrk(`${url}/v1/insert/record`, JSON.stringify(record), 256, seconds, FIRST_TIME),
  '32 connections of tablets': tablets,
  '8 connections that import 200,000 points': imports,
  '16 connections that read 1M points': (url) => (seconds) =>
    wrk(`${url}/v1/query/raw`, JSON.stringify({ paths: [`${FLOODED}.read.*`] }), 16, seconds),
};

export async function fairness({ gateway }, { only, seconds }) {
  const { authorization } = await gateway.createUser(`READ, WRITE ON ${QUIET}.**`);
  await fill(gateway, `${FLOODED}.read`, CONTENTS.threeDecimals, 50_000);
  const requests = [
    { path: '/v1/insert/record', body: { device: QUIET, time: 'NOW', values: { a: 1.5 } }, authorization },
    { path: '/v1/query/last', body: { paths: [`${QUIET}.a`] }, authorization },
  ];
  const watch = new Watch();
  async function timeDuring(work) {
    const [result, latencies] = await watch.during(gateway.url, requests, work);
    if (latencies.includes(Infinity)) throw new Error('A request of the quiet account failed');
    return {
      result,
      p50: quantile(latencies, 0.5),
      p99: quantile(latencies, 0.99),
      longest: Math.max(...latencies),
    };
  }
  const table = [];
  for (const [name, floodOf] of Object.entries(FLOODS).filter(([name]) => new RegExp(only).test(name))) {
    const flood = floodOf(gateway.url);
    // IoTDB is several times slower until Java has compiled its code.
    await timeDuring(() => flood(WARM_UP_SECONDS));
    await gateway.execute('FLUSH');
    // What IoTDB still has to do after a flood must not count as quiet.
    await sleep(1000 * SETTLE_SECONDS);
    const quiet = await timeDuring(() => sleep(1000 * (seconds || QUIET_SECONDS)));
    const flooded = await timeDuring(() => flood(Number(seconds || FLOOD_SECONDS)));
    const show = ({ p50, p99 }) => `${p50.toFixed(1)} / ${p99.toFixed(1)}`;
    table.push({
      'The other account sends': name,
      'Its requests/s': Number((flooded.result.count / flooded.result.seconds).toPrecision(2)),
      'Quiet p50 / p99 ms': show(quiet),
      'Flooded p50 / p99 ms': show(flooded),
      'Ratio of p99': (flooded.p99 / quiet.p99).toFixed(1),
      'Longest ms': Math.round(flooded.longest),
    });
    if (flooded.p99 > MOST_ALLOWED_RATIO * quiet.p99 || flooded.longest > LONGEST_ALLOWED_MS) {
      console.error(`Under ${name}, the quiet account waits too long`);
      process.exitCode = 1;
    }
  }
  watch.stop();
  return table;
}
