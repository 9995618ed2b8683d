// Where the gateway's main thread spends its time, for the work that is furthest from its ceiling.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { clientOf } from './compare.js';
import { READS } from './reads.js';
import { WRITES } from './writes.js';

const WARM_UP_SECONDS = 6;
const SECONDS = 4;

const PROFILED = [
  ['tablets', 'REST'],
  ['tablets-mixed', 'REST'],
  ['tablets-mixed', 'Arrow'],
  ['record-batches', 'REST'],
  ['record-batches-sparse', 'REST'],
  ['line-protocol', 'line protocol'],
  ['single-records', 'GraphQL'],
  ['read-mixed', 'REST'],
  ['read-aligned', 'Arrow'],
];

/** A sample counts for the innermost of its frames that matches one of these. */
const STAGES = Object.entries({
  'Parsing or printing': /formats\/(?:json\/(?:parse|number-scanner)|arrow\/|line-protocol\/|print\/row)/,
  'Checks and types':
    /\/(?:dto|class-validator|modules\/(?:inserts|imports)|formats(?!\/print)|data\/writing(?!\/encode))\//,
  Thrift: /encode-records|\/iotdb\/(?:codec|write|wire(?!\/short-strings)|thrift)\//,
  GraphQL: /\/graphql\//,
  'HTTP and sockets': /node:(?:net|_http|internal\/stream_base)|\/fastify\/|\/pipeline\//,
  'Garbage collection': /\(garbage collector\)/,
  Other: /\(root\)/,
});

const microseconds = () => Number(process.hrtime.bigint() / 1000n);

/** The share of each stage in the busy samples between two readings of `microseconds`. */
function sharesOf({ nodes, samples, startTime, timeDeltas }, from, to) {
  const stageOf = new Map();
  // A node comes before its children, which inherit its stage.
  for (const { id, callFrame, children = [] } of nodes) {
    const own = STAGES.find(([, pattern]) => pattern.test(callFrame.url || callFrame.functionName));
    if (own) stageOf.set(id, own[0]);
    if (callFrame.functionName === '(idle)') stageOf.delete(id);
    for (const child of children) stageOf.set(child, stageOf.get(id));
  }
  let time = startTime;
  const busy = samples
    .filter((_, at) => (time += timeDeltas[at]) >= from && time <= to)
    .map((id) => stageOf.get(id))
    .filter(Boolean);
  const share = (name) =>
    `${Math.round((100 * busy.filter((stage) => stage === name).length) / busy.length)}%`;
  return Object.fromEntries(STAGES.map(([name]) => [name, share(name)]));
}

export async function profiles(servers, { only }) {
  const flags = ['--cpu-prof', `--cpu-prof-dir=${servers.folder}`, '--cpu-prof-name=stages.cpuprofile'];
  const gateway = await servers.startGateway({}, { flags });
  const spans = [];
  for (const [name, through] of PROFILED.filter(([name]) => new RegExp(only).test(name))) {
    const { round, verify } = await (
      await { ...WRITES, ...READS }[name](servers)
    ).contenders[through](clientOf(gateway));
    const warmUp = await round(WARM_UP_SECONDS);
    const from = microseconds();
    const { count } = await round(SECONDS);
    spans.push([`\`${name}\`, ${through}`, from, microseconds()]);
    await verify(warmUp.count + count);
  }
  await gateway.stop();
  const profile = JSON.parse(readFileSync(join(servers.folder, 'stages.cpuprofile'), 'utf8'));
  return spans.map(([Work, from, to]) => ({ Work, ...sharesOf(profile, from, to) }));
}
