import { once } from 'node:events';
import type { Server } from 'node:http';
import { Server as HttpsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Admission } from '../pipeline/admission.js';
import { Lifecycle } from '../pipeline/lifecycle.js';
import type { Logger } from '../observability/logger.js';
import { driverOptions, type Settings, UsageError } from '../config/settings.js';
import { Deadline } from '../iotdb/deadline.js';
import { Driver } from '../iotdb/driver.js';
import { addressOf, type Endpoint } from '../iotdb/options.js';
import { createMetricsServer } from '../modules/metrics/metrics-server.js';
import { Metrics } from '../observability/metrics.js';
import { createApp } from './create-app.js';
import { followRenewals } from './https.js';

const FIRST_PROBE_WAIT_MS = 1000;
const DRAIN_POLL_MS = 20;

export interface Gateway {
  url: string;
  metricsUrl: string;
  app: NestFastifyApplication;
  /** Fails readiness, lets the requests in flight finish within their deadline, then closes everything. */
  stop(): Promise<void>;
}

export function explainListenError(error: unknown, variable: string, endpoint: Endpoint): unknown {
  const advice: Partial<Record<string, string>> = {
    EADDRINUSE: `is taken; stop what listens there, or set ${variable} to another port`,
    EACCES: `needs privileges; set ${variable} to a port above 1023`,
    EADDRNOTAVAIL: 'is no address of this machine; check HOST',
    ENOTFOUND: 'is no address of this machine; check HOST',
    EAI_AGAIN: 'is no address of this machine; check HOST',
  };
  const cause = advice[(error as NodeJS.ErrnoException).code ?? ''];
  return cause ? new UsageError(`${addressOf(endpoint)} ${cause}.`) : error;
}

function urlOf(server: Server): string {
  const { address, port } = server.address() as AddressInfo;
  const host = address === '0.0.0.0' || address === '::' ? '127.0.0.1' : address;
  return `${server instanceof HttpsServer ? 'https' : 'http'}://${addressOf({ host, port })}`;
}

function logDriverEvents({ events }: Driver, logger: Logger): void {
  events.on('nodeUp', (node) => {
    logger.info({ node }, 'DataNode answers');
  });
  events.on('nodeDown', (node, reason) => {
    logger.warn({ node, reason }, 'DataNode is down');
  });
  events.on('discoveryFailed', (reason) => {
    logger.warn({ reason }, 'cannot list the DataNodes as IOTDB_USERNAME');
  });
}

async function listenForMetrics(metrics: Metrics, endpoint: Endpoint): Promise<Server> {
  const server = createMetricsServer(metrics).listen(endpoint);
  await once(server, 'listening').catch((error: unknown) => {
    throw explainListenError(error, 'METRICS_PORT', endpoint);
  });
  return server;
}

async function drain(app: NestFastifyApplication, settings: Settings): Promise<void> {
  const lifecycle = app.get(Lifecycle);
  const admission = app.get(Admission);
  lifecycle.draining = true;
  // Load balancers take a moment to notice, and keep sending until then.
  await sleep(settings.shutdownDelayMs);
  // A client that has been idle since SIGTERM would otherwise send its next request here, and get a 503.
  app.getHttpServer().closeIdleConnections();
  lifecycle.close();
  const deadline = new Deadline(settings.requestTimeoutMs + 1000);
  while (admission.requests > 0 && deadline.remainingMs > 0) await sleep(DRAIN_POLL_MS);
}

/** Starts serving in front of `nodes`, whether or not they are up. */
export async function startGateway(settings: Settings, nodes: Endpoint[], logger: Logger): Promise<Gateway> {
  const { host, port, metricsPort } = settings;
  const driver = new Driver(driverOptions(settings, nodes));
  logDriverEvents(driver, logger);
  let app: NestFastifyApplication | undefined;
  let metricsServer: Server | undefined;
  const close = async () => {
    driver.close();
    metricsServer?.close().closeAllConnections();
    await app?.close();
  };
  try {
    const started = (app = await createApp(settings, driver, logger));
    // So that a gateway whose IoTDB is up is ready from its first request on.
    await driver.nodes.pick(new Deadline(FIRST_PROBE_WAIT_MS)).catch(() => undefined);
    if (metricsPort !== undefined)
      metricsServer = await listenForMetrics(app.get(Metrics), { host, port: metricsPort });
    await app.listen({ host, port, backlog: 4096 }).catch((error: unknown) => {
      throw explainListenError(error, 'PORT', { host, port });
    });
    followRenewals(app.getHttpServer(), settings, logger);
    const url = urlOf(app.getHttpServer());
    let stopping: Promise<void> | undefined;
    const stop = () => (stopping ??= drain(started, settings).then(close));
    return { url, metricsUrl: `${metricsServer ? urlOf(metricsServer) : url}/metrics`, app, stop };
  } catch (error) {
    await close();
    throw error;
  }
}
