import { once } from 'node:events';
import { createLogger, type Logger } from '../observability/logger.js';
import { readSettings, type Settings, UsageError } from '../config/settings.js';
import { type LocalIotdb, startLocalIotdb } from '../embedded/local-iotdb.js';
import { type Gateway, startGateway } from '../server/gateway.js';
import { settingTexts } from './arguments.js';
import { checkAddress, checkFiles, hasDefaultPassword } from './preflight.js';

function banner({ url, metricsUrl }: Gateway, defaultPassword: boolean): string {
  return `
iotdb-gateway is listening on ${url}
  Explorer     ${url}/
  GraphQL      ${url}/graphql
  REST docs    ${url}/docs
  Metrics      ${metricsUrl}
Try it:
  curl -u ${defaultPassword ? 'root:root' : 'root'} ${url}/v1/databases
`;
}

async function serveUntilStopped(
  settings: Settings,
  logger: Logger,
  stop: AbortSignal,
  local?: LocalIotdb,
  defaultPassword = false,
) {
  const gateway = await startGateway(settings, local ? [local] : (settings.iotdbNodes ?? []), logger);
  logger.info({ url: gateway.url }, 'listening');
  // In front of a cluster, and with no terminal, the output is for a log collector and stays JSON.
  if (local || process.stdout.isTTY) console.log(banner(gateway, defaultPassword));
  const stopped = stop.aborted ? Promise.resolve() : once(stop, 'abort');
  const crash = await Promise.race([stopped.then(() => undefined), ...(local ? [local.exited] : [])]);
  logger.info('shutting down');
  await gateway.stop();
  if (crash)
    throw new UsageError(`The local IoTDB ended unexpectedly; see ${crash.logFile}, then start again.`);
}

async function serveWithLocalIotdb(settings: Settings, logger: Logger, stop: AbortSignal): Promise<void> {
  const { loopback } = await checkAddress(settings);
  checkFiles(settings);
  const local = await startLocalIotdb({
    dataDir: settings.iotdbDataDir,
    mavenUrl: settings.iotdbMavenUrl,
    properties: { dn_rpc_thrift_compression_enable: String(settings.iotdbCompression) },
    onProgress: console.error,
    signal: stop,
  });
  try {
    const defaultPassword = await hasDefaultPassword(settings, local);
    if (defaultPassword && !loopback)
      throw new UsageError(
        `Refusing to listen on ${settings.host} while the local IoTDB has its default password: start without HOST, ` +
          `send "ALTER USER root SET PASSWORD '…'" to /v1/sql/execute, then start again.`,
      );
    await serveUntilStopped(settings, logger, stop, local, defaultPassword);
  } finally {
    await local.stop();
  }
}

export async function serve(args: string[], stop: AbortSignal): Promise<void> {
  const settings = readSettings(settingTexts(args));
  const logger = createLogger(settings.logLevel);
  try {
    await (settings.iotdbNodes ? serveUntilStopped : serveWithLocalIotdb)(settings, logger, stop);
  } catch (error) {
    if (error !== stop.reason) throw error;
  }
}
