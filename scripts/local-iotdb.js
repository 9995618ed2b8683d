// Runs a local IoTDB without the gateway, until Ctrl-C. Build first.
import { parseArgs } from 'node:util';
import { SetupError, startLocalIotdb } from '#gateway/embedded/local-iotdb.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rest: { type: 'boolean' }, benchmark: { type: 'boolean' } },
});
const [dataDir, ...settings] = positionals;
if (!dataDir || !settings.every((setting) => setting.includes('='))) {
  console.error('Usage: node scripts/local-iotdb.js FOLDER [--rest] [--benchmark] [iotdb_setting=value ...]');
  process.exit(2);
}

try {
  const iotdb = await startLocalIotdb({
    dataDir,
    profile: values.benchmark ? 'benchmark' : 'small',
    rest: values.rest,
    properties: Object.fromEntries(settings.map((setting) => setting.split(/=(.*)/s, 2))),
    mavenUrl: process.env.IOTDB_MAVEN_URL || undefined,
    onProgress: console.error,
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, iotdb.stop);
  console.log(JSON.stringify({ port: iotdb.port, restPort: iotdb.restPort, pid: iotdb.pid }));
  const { expected, logFile } = await iotdb.exited;
  if (!expected) throw new SetupError(`IoTDB ended unexpectedly: see ${logFile} for the cause.`);
} catch (error) {
  console.error(error instanceof SetupError ? error.message : error);
  process.exitCode = 1;
}
