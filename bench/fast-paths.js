// What each fast path gains. A copy of the build has that path turned off, and races the real build.
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { clientOf, race } from './compare.js';
import { READS } from './reads.js';
import { WRITES } from './writes.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ROUNDS = 5;
const SECONDS = 3;
const WARM_UP_SECONDS = 4;

const THROUGH_NEST = `return (prototype, method, descriptor) => {
  nest.Req()(prototype, method, 0);
  nest.Res({ passthrough: true })(prototype, method, 1);
  SetMetadata(POLICY, { ...policy, direct: false })(prototype, method, descriptor);
};`;

/**
 * Each path, the workload and the contender that show it, and the changes to the build that turn it off. A change
 * is a file, a text in it, and what replaces that text.
 */
// prettier-ignore
const FAST_PATHS = [
  ['Merged writes', 'single-records', 'REST', ['iotdb/write/sender.js', /MERGED_CALL_BYTES = .*/, 'MERGED_CALL_BYTES = 0;']],
  ['Direct routes', 'single-records', 'REST', ['pipeline/http/route-policy.js', /export function Policy.*/, `import * as nest from '@nestjs/common'; $& if (policy.direct) ${THROUGH_NEST}`]],
  ['Direct GraphQL record', 'single-records', 'GraphQL',
    ['modules/graphql/direct-record.js', /export function directRecordOf.*/, '$& return undefined;'],
    ['modules/graphql/request.js', 'if (isPlainRequest(given))', 'if (false)']],
  ['Like records', 'record-batches', 'REST', ['formats/json/like-objects.js', /export function readLikeObjects.*/, '$& return undefined;']],
  ['Encoded records', 'record-batches', 'REST', ['data/writing/tree-write.js', 'if (options.test) return this.writeAsDrafts', 'return this.writeAsDrafts']],
  ['Records as tablets', 'record-batches', 'REST', ['data/writing/device-records.js', /MIN_ROWS_PER_TABLET = .*/, 'MIN_ROWS_PER_TABLET = Infinity;']],
  ['Repeated names in JSON', 'record-batches', 'GraphQL',
    ['formats/json/parse.js', /MAX_EARLIER_KEYS = .*/, 'MAX_EARLIER_KEYS = 0;'],
    ['iotdb/path.js', /function remembering.*/, '$& return read;']],
  ['Frames written in place', 'record-batches-sparse', 'REST', ['iotdb/wire/protocols.js', ': BinaryProtocol', ': thrift.TBinaryProtocol']],
  ['Usual lines', 'line-protocol', 'line protocol',
    ['formats/line-protocol/elements.js', 'knownKeys.set(copy, key);', ''],
    ['formats/line-protocol/parse.js', 'this.takeBeforeEquals(earlier.raw)', 'false'],
    ['formats/line-protocol/parse.js', 'this.usualNumber() ??', ''],
    ['formats/line-protocol/parse.js', 'this.usualTime() ??', '']],
  ['Copied columns', 'tablets-mixed', 'REST', ['formats/json/plain-cells.js', /export function copyPlainCells.*/, '$& return 0;']],
  ['Merged last queries', 'last-of-5', 'REST', ['iotdb/last-values.js', /MAX_MERGED_PATHS = .*/, 'MAX_MERGED_PATHS = 0;']],
  ['Prefetching', 'read-aligned', 'REST', ['iotdb/calls/cursor.js', '|| this.hasLargePage', '|| true']],
  ['One loop for a row', 'read-mixed', 'REST', ['formats/print/row-cells.js', /function kindOf.*/, '$& return OTHER;']],
  ['Printed GraphQL rows', 'read-aligned', 'GraphQL', ['modules/results/results.js', /async collect\(/, 'async collect(...given) { return this.collectCells(...given); } async unused(']],
];

// prettier-ignore
const FAST_PATHS_FOR_SYNC = [
  ['Tablets as records', 'line-protocol', 'line protocol', ['iotdb/write/tablet-cost.js', /MANY_TABLETS = .*/, 'MANY_TABLETS = Infinity;']],
];

function buildWith(folder, changes) {
  rmSync(folder, { recursive: true, force: true });
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  for (const [file, text, replacement] of changes) {
    const path = join(folder, 'dist', file);
    const code = readFileSync(path, 'utf8');
    const changed = code.replace(text, replacement);
    if (changed === code) throw new Error(`${file} no longer holds ${text}`);
    writeFileSync(path, changed);
  }
  return join(folder, 'dist', 'main.js');
}

export async function fastPaths(servers, { only, rounds, seconds, wal }) {
  const workloads = {};
  const table = [];
  for (const [name, workloadName, through, ...changes] of wal === 'SYNC' ? FAST_PATHS_FOR_SYNC : FAST_PATHS) {
    if (!new RegExp(only).test(name)) continue;
    const workload = (workloads[workloadName] ??= await { ...WRITES, ...READS }[workloadName](servers));
    const main = buildWith(join(servers.folder, 'variant'), changes);
    // Both are new processes, so that V8 has had the same time to compile each.
    const gateways = await Promise.all([{ main }, {}].map((build) => servers.startGateway({}, build)));
    const choices = gateways.map((gateway) => [name, workload.contenders[through], clientOf(gateway)]);
    const [off, on] = await race(servers, workload, choices, {
      rounds: rounds || ROUNDS,
      seconds: seconds || SECONDS,
      warmUp: WARM_UP_SECONDS,
    });
    await Promise.all(gateways.map(({ stop }) => stop()));
    table.push({
      'Fast path': name,
      Workload: workloadName,
      Gain: on.Ratio,
      Range: on.Range,
      'Gateway CPU without': off['Gateway CPU'],
      'Gateway CPU with': on['Gateway CPU'],
    });
    console.error(Object.values(table.at(-1)).join(' | '));
  }
  return table;
}
