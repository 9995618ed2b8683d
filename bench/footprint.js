// Import speed, memory and scaling: the gateway against itself. Each gives the rows of a table.
import { readFileSync } from 'node:fs';
import { csvFile, longCsvFile } from './csv-file.js';
import { CONTENTS, FIRST_TIME, recordsOf, tabletOf } from './data.js';
import { post, quantile, rangeOfRatios } from './load.js';
import { fill } from './reads.js';
import { expectStored } from './writes.js';

const DEVICE = 'root.bench.footprint';
const SLOW_BYTES_PER_MS = 20_000;

/** The most memory that a process has held since its start. This needs Linux. */
export function peakMegabytes(pid) {
  const kibibytes = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return Math.round((kibibytes * 1024) / 1e6);
}

/** The peak of a new gateway that does only `work`. */
export async function peakOf({ startGateway }, work) {
  const gateway = await startGateway();
  await work(gateway.url, gateway.pid);
  const peak = peakMegabytes(gateway.pid);
  await gateway.stop();
  return peak;
}

export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

function slowly(chunk, response) {
  response.pause();
  setTimeout(() => response.resume(), chunk.length / SLOW_BYTES_PER_MS);
}

const csvOf = (rows) => Buffer.concat([...csvFile(rows)]);
const longCsvOf = (rows, keys) => Buffer.concat([...longCsvFile(rows, { keys })]);

const importCsv = (url, device, file) =>
  post(`${url}/v1/insert/csv?device=${device}`, file, { type: 'text/csv' });

/** Each work is done with this many rows by a new gateway, and then with three times as many. */
const MEMORY_ROWS = 100_000;

async function memory(servers) {
  await fill(servers.gateway, DEVICE, CONTENTS.threeDecimals, 3 * MEMORY_ROWS);
  const reading = (format, onChunk) => (url, rows) =>
    post(
      `${url}/v1/query/raw?format=${format}`,
      JSON.stringify({ paths: [`${DEVICE}.*`], end: FIRST_TIME + rows }),
      { onChunk },
    );
  const works = {
    'read JSON, 6M points': reading('json'),
    'read JSON at 20 MB/s, 6M points': reading('json', slowly),
    'read Arrow, 6M points': reading('arrow'),
    async 'read GraphQL, 1M cells'(url, rows) {
      const limit = Math.ceil(rows / 6);
      const query = `{ raw(paths: ["${DEVICE}.*"], limit: ${limit}) { rows } }`;
      const size = await post(`${url}/graphql`, JSON.stringify({ query }));
      if (size < limit * 20 * 4) throw new Error(`GraphQL returned only ${size} bytes`);
    },
    'import CSV, 6M points': (url, rows) => importCsv(url, `${DEVICE}.csv${rows}`, csvOf(rows)),
    'import CSV with 10,000 keys, 3M points': (url, rows) =>
      importCsv(url, `${DEVICE}.long&nameColumn=tag`, longCsvOf(10 * rows, 10_000)),
  };
  const table = [];
  for (const [name, work] of Object.entries(works)) {
    let small;
    const large = await peakOf(servers, async (url, pid) => {
      await work(url, MEMORY_ROWS);
      small = peakMegabytes(pid);
      await work(url, 3 * MEMORY_ROWS);
    });
    table.push({
      Work: name,
      'Peak MB': large,
      'Peak MB for a third of the points': small,
      Ratio: (large / small).toFixed(2),
    });
  }
  return table;
}

async function csv(servers) {
  const { gateway, baseline } = servers;
  const wide = { name: '50,000 rows × 20 columns', file: csvOf(50_000), query: '' };
  const imports = [
    wide,
    ...(baseline ? [{ ...wide, name: 'the same, through the baseline', url: baseline.url }] : []),
    { name: '1M rows of one reading, 100 keys', file: longCsvOf(1e6, 100), query: '&keyColumns=tag' },
    { name: '1M rows of one reading, 10,000 keys', file: longCsvOf(1e6, 10_000), query: '&nameColumn=tag' },
  ].map((each, at) => ({ url: gateway.url, ...each, device: `${DEVICE}.f${at}`, times: [] }));
  // The first round also creates the series, and the others write the same points again.
  for (let round = 0; round < 6; round++)
    for (const { url, device, query, file, times } of imports)
      times.push(await timed(() => importCsv(url, device + query, file)));
  for (const { device } of imports) await expectStored(servers, device, 1e6);
  const usual = ({ times }) => quantile(times.slice(1), 0.5);
  const rate = (ms) => `${(1000 / ms).toFixed(2)}M`;
  return imports.map((each) => ({
    'File of 1M points': each.name,
    'points/s': rate(usual(each)),
    'Against the first row': (usual(imports[0]) / usual(each)).toFixed(2),
    Range: rangeOfRatios(imports[0].times.slice(1), each.times.slice(1), 2),
    'First time': rate(each.times[0]),
  }));
}

/** IoTDB is several times slower at points that overwrite others, so each round has 100,000 times of its own. */
const withLaterTimes = (body, round) => body.replaceAll(FIRST_TIME / 1e5, FIRST_TIME / 1e5 + round);

async function scaling({ gateway }) {
  const write = (route, body) => [`/v1/insert/${route}`, JSON.stringify(body)];
  async function read(name, rows, columns) {
    const device = `${DEVICE}.read.${name}`;
    await post(
      gateway.url + '/v1/insert/tablet',
      JSON.stringify(tabletOf(device, CONTENTS.threeDecimals, rows, columns)),
    );
    await gateway.execute('FLUSH');
    return ['/v1/query/raw', JSON.stringify({ paths: [`${device}.*`] })];
  }
  const works = {
    'write 5,000 rows × 20': (factor) =>
      write('tablet', tabletOf(`${DEVICE}.rows${factor}`, CONTENTS.threeDecimals, 5000 * factor)),
    'write 200 columns × 500': (factor) =>
      write('tablet', tabletOf(`${DEVICE}.columns${factor}`, CONTENTS.threeDecimals, 500, 200 * factor)),
    'write 1,000 devices × 5': (factor) =>
      write('records', { records: recordsOf(`${DEVICE}.devices${factor}`, 1000 * factor, 1000 * factor) }),
    'read 5,000 rows × 20': (factor) => read(`rows${factor}`, 5000 * factor, 20),
    'read 200 columns × 500': (factor) => read(`columns${factor}`, 500, 200 * factor),
  };
  const table = [];
  for (const [name, requestOf] of Object.entries(works)) {
    const times = [[], []];
    const requests = [await requestOf(1), await requestOf(10)];
    for (let round = 0; round < 17; round++)
      for (const [at, [path, text]] of requests.entries()) {
        const body = Buffer.from(withLaterTimes(text, round));
        times[at].push(await timed(() => post(gateway.url + path, body)));
      }
    await gateway.execute('FLUSH');
    const [once, tenfold] = times.map((each) => quantile(each.slice(2), 0.5));
    table.push({
      Work: name,
      ms: once.toFixed(1),
      'ms, ten times as many': tenfold.toFixed(1),
      Ratio: (tenfold / once).toFixed(1),
      Range: rangeOfRatios(times[1].slice(2), times[0].slice(2), 1),
    });
  }
  return table;
}

export const FOOTPRINT = { csv, memory, scaling };
