// Lets contenders take turns at the same work. The first one is the yardstick for the others.
// A workload has a function for each contender, which takes a gateway and gives `{round(seconds), verify(requests)}`.
// A round resolves to `{count, seconds, p50, p99}`.
import { readFileSync } from 'node:fs';
import { Client } from '../test/support/client.js';
import { range } from './data.js';
import { quantile } from './load.js';

const ROUNDS = 3;
const TICKS_PER_SECOND = 100;
// Compiling a path takes the JVM and V8 some seconds. Paths with few calls in a second need more.
const WARM_UP_SECONDS = 3;

export const clientOf = ({ url, pid }) => Object.assign(new Client(url), { pid });

function cpuSecondsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

const showRate = (rate) =>
  rate >= 1e6 ? `${(rate / 1e6).toFixed(2)}M` : Math.round(rate).toLocaleString('en');

/** A round of writes ends with a flush that counts towards its time, so each contender pays for its own. */
async function measure(servers, contender, seconds, writes) {
  const pids = [contender.pid, servers.iotdbPid];
  const before = pids.map(cpuSecondsOf);
  const round = await contender.round(seconds);
  const flushStarted = performance.now();
  if (writes) await servers.gateway.execute('FLUSH');
  const [gatewayCpu, iotdbCpu] = pids.map((pid, at) => cpuSecondsOf(pid) - before[at]);
  return {
    ...round,
    seconds: round.seconds + (performance.now() - flushStarted) / 1000,
    gatewayCpu,
    iotdbCpu,
  };
}

/** A contender leaves IoTDB with garbage and with code to compile, so none may always follow the same one. */
function orderOf(round, count) {
  const all = range(count);
  const interleaved = [...all.filter((at) => at % 2 === 0), ...all.filter((at) => at % 2 === 1)];
  return [interleaved.toReversed(), all, all.toReversed(), interleaved][round % 4];
}

/** `choices` are `[name, open, gateway]`. It gives a row of figures for each. */
export async function race(servers, workload, choices, options) {
  const { unit, perRequest, writes } = workload;
  const seconds = Number(options.seconds || workload.seconds);
  const entries = [];
  for (const [name, open, gateway] of choices)
    entries.push([name, { pid: gateway.pid, ...(await open(gateway)) }]);
  const all = entries.map(() => []);
  for (let round = 0; round <= Number(options.rounds || workload.rounds || ROUNDS); round++)
    for (const at of orderOf(round, entries.length)) {
      const length = round === 0 ? Number(options.warmUp ?? workload.warmUp ?? WARM_UP_SECONDS) : seconds;
      all[at].push(await measure(servers, entries[at][1], length, writes));
    }
  for (const [at, [, { verify }]] of entries.entries())
    await verify(all[at].reduce((sum, { count }) => sum + count, 0));

  const rounds = all.map((each) => each.slice(1));
  const rateOf = ({ count, seconds }) => (count * perRequest) / seconds;
  const median = (at, figure) => quantile(rounds[at].map(figure), 0.5);
  const ceiling = entries.findIndex(([name]) => name === 'Thrift');
  return entries.map(([name], at) => {
    const ratios = rounds[at].map((round) => rateOf(round) / median(0, rateOf));
    const cpu = (figure) =>
      median(at, (round) => (1e6 * round[figure]) / (round.count * perRequest)).toPrecision(2);
    return {
      Through: name,
      [`${unit}/s`]: showRate(median(at, rateOf)),
      Ratio: `${quantile(ratios, 0.5).toFixed(2)}×`,
      Range: `${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)}`,
      'Of ceiling': ceiling < 0 ? '' : `${Math.round((100 * median(at, rateOf)) / median(ceiling, rateOf))}%`,
      'Gateway CPU': /^(?:built-in REST|Thrift)/.test(name) ? '' : Number(cpu('gatewayCpu')),
      'IoTDB CPU': Number(cpu('iotdbCpu')),
      'p50 / p99 ms': ['p50', 'p99']
        .map((name) => Number(median(at, (round) => round[name]).toPrecision(3)))
        .join(' / '),
    };
  });
}

/** Races a workload's first contender, those that `--only` picks, and REST on the `--baseline`. */
export function compare(servers, workload, options) {
  const { contenders } = workload;
  const choices = Object.entries(contenders)
    .filter(
      ([name], at) =>
        at === 0 || (new RegExp(options.only).test(name) && !new RegExp(options.without).test(name)),
    )
    .map(([name, open]) => [name, open, name === 'REST' ? servers.restGateway : servers.gateway]);
  if (servers.baseline && contenders.REST && !workload.isNew)
    choices.push(['baseline', contenders.REST, servers.baseline]);
  return race(servers, workload, choices, options);
}
