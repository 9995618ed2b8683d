// What each fast path gains. A copy of the build has that path turned off, and races the real build.
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { clientOf, race } from './compare.js';
import { READS } from './reads.js';
import { WRITES } from './writes.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ROUNDS = '3';
const SECONDS = '2';

const THROUGH_NEST = `return (prototype, method, descriptor) => {
  nest.Req()(prototype, method, 0);
  nest.Res({ passthrough: true })(prototype, method, 1);
  SetMetadata(POLICY, { ...policy, direct: false })(prototype, method, descriptor);
};`;
const GENERATED_RECORDS = `new wire.Records({ sessionId, aligned, devices: records.map(({ device }) => device),
  measurements: records.map(({ measurements }) => measurements), values: records.map(valuesOf),
  times: records.map(({ time }) => i64(time)) })`;

/** The workload that shows each path, and the text of the build to replace, so that the path is not taken. */
// prettier-ignore
const FAST_PATHS = [
  ['Merged writes', 'single-records', 'iotdb/write/sender.js', /MERGED_CALL_BYTES = .*/, 'MERGED_CALL_BYTES = 0;'],
  ['Direct routes', 'single-records', 'pipeline/http/route-policy.js', /export function Policy.*/, `import * as nest from '@nestjs/common'; $& if (policy.direct) ${THROUGH_NEST}`],
  ['Encoded records', 'record-batches', 'data/writing/tree-write.js', 'const encoded = options.test', 'const encoded = true'],
  ['Records as tablets', 'record-batches', 'iotdb/write/transpose.js', /MIN_ROWS_PER_DEVICE = .*/, 'MIN_ROWS_PER_DEVICE = Infinity;'],
  ['Own Thrift code for records', 'record-batches-sparse', 'iotdb/calls/inserts.js', /new RecordList\(.*\)/, GENERATED_RECORDS],
  ['Copied columns', 'tablets-mixed', 'formats/json/plain-cells.js', /export function copyPlainCells.*/, '$& return 0;'],
  ['Merged last queries', 'last-of-5', 'iotdb/last-values.js', /MAX_MERGED_PATHS = .*/, 'MAX_MERGED_PATHS = 0;'],
  ['Prefetching', 'read-aligned', 'iotdb/calls/cursor.js', /prefetch\(\) {/, "$& if (this.state !== 'drained') return { then: (done, fail) => this.fetch().then(done, fail) };"],
  ['One loop for a row', 'read-aligned', 'formats/print/row-cells.js', /function kindOf.*/, '$& return OTHER;'],
  ['Printed GraphQL rows', 'read-aligned', 'modules/results/results.js', /async collect\(/, 'async collect(...given) { return this.collectCells(...given); } async unused(', 'GraphQL'],
];

function buildWithout(folder, file, text, replacement) {
  rmSync(folder, { recursive: true, force: true });
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const path = join(folder, 'dist', file);
  const code = readFileSync(path, 'utf8');
  const changed = code.replace(text, replacement);
  if (changed === code) throw new Error(`${file} no longer holds ${text}`);
  writeFileSync(path, changed);
  return join(folder, 'dist', 'main.js');
}

export async function fastPaths(servers, { only, rounds, seconds }) {
  const workloads = {};
  const table = [];
  for (const [name, workloadName, file, text, replacement, through = 'REST'] of FAST_PATHS) {
    if (!new RegExp(only).test(name)) continue;
    const workload = (workloads[workloadName] ??= await { ...WRITES, ...READS }[workloadName](servers));
    const main = buildWithout(join(servers.folder, 'variant'), file, text, replacement);
    const variant = await servers.startGateway({}, { main });
    const choices = [clientOf(variant), servers.gateway].map((gateway) => [
      name,
      workload.contenders[through],
      gateway,
    ]);
    const [off, on] = await race(servers, workload, choices, {
      rounds: rounds || ROUNDS,
      seconds: seconds || SECONDS,
    });
    await variant.stop();
    table.push({
      'Fast path': name,
      Workload: workloadName,
      Gain: on.Ratio,
      Range: on.Range,
      'Gateway CPU without': off['Gateway CPU'],
      'Gateway CPU with': on['Gateway CPU'],
    });
  }
  return table;
}
