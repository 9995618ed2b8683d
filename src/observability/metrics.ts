import { Injectable } from '@nestjs/common';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { Driver } from '../iotdb/driver.js';
import { VERSION } from '../config/version.js';

const PREFIX = 'iotdb_gateway_';
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];

// The process's own metrics exist once, however many gateways it holds.
const processRegistry = new Registry();
collectDefaultMetrics({ register: processRegistry });
// Gauges whose names end like counters, which promtool rejects. Each is the sum of one that stays.
for (const kind of ['handles', 'requests', 'resources'])
  processRegistry.removeSingleMetric(`nodejs_active_${kind}_total`);

export interface CallTotals {
  name: string;
  count: number;
  totalMs: number;
}

/** What Prometheus scrapes. No label takes a value that a caller can invent. */
@Injectable()
export class Metrics {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  private readonly registry = new Registry();
  readonly pointsWritten = this.counter('points_written_total', 'Points that IoTDB acknowledged');
  readonly pointsRejected = this.counter(
    'points_rejected_total',
    'Points of valid requests that were not stored',
  );
  readonly pointsFloored = this.counter(
    'points_floored_total',
    "Line protocol points whose time was finer than the server's precision",
  );
  readonly pointsMerged = this.counter(
    'points_merged_total',
    "Line protocol points replaced by one of the same request whose time differed only below the server's precision",
  );
  readonly writeBytes = this.counter(
    'write_bytes_total',
    'Bytes of times and values that IoTDB acknowledged',
  );
  readonly rowsRead = this.counter('rows_read_total', 'Rows of query results');
  private readonly requests = this.histogram('request_duration_seconds', 'Time to answer a request', [
    'method',
    'route',
    'status',
  ]);
  private readonly rpcs = this.histogram('rpc_duration_seconds', 'Time of a call to IoTDB', ['rpc']);

  constructor(driver: Driver) {
    this.gauges('build_info', "Always 1; the label is the gateway's version", 'version', () => [
      [VERSION, 1],
    ]);
    const poolTimeouts = this.counter('pool_timeouts_total', 'Calls that gave up waiting for a session');
    driver.events.on('poolTimeout', () => {
      poolTimeouts.inc();
    });
    driver.events.on('rpc', (rpc, durationMs) => {
      this.rpcs.observe({ rpc }, durationMs / 1000);
    });
    this.gauge('pool_waiting', 'Calls waiting for a session', () => driver.stats.waiting);
    this.gauge('pool_size', 'Sessions that one account may have', () => driver.options.poolSize);
    this.gauges('pool_sessions', 'Open sessions', 'state', () => {
      const { idle, busy } = driver.stats;
      return Object.entries({ idle, busy });
    });
    this.gauges('node_up', 'Whether a DataNode answers', 'node', () =>
      driver.nodes.all.map(({ address, up }) => [address, up ? 1 : 0]),
    );
  }

  observeRequest(method: string, route: string, status: number, durationMs: number): void {
    this.requests.observe({ method, route, status }, durationMs / 1000);
  }

  /** Adds a gauge whose value is read at each scrape. */
  gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({
      ...this.named(name, help),
      collect: () => {
        gauge.set(read());
      },
    });
  }

  async callTotals(): Promise<CallTotals[]> {
    const byName = new Map<string, CallTotals>();
    for (const { metricName, labels, value } of (await this.rpcs.get()).values) {
      const name = String(labels.rpc);
      const totals = byName.get(name) ?? { name, count: 0, totalMs: 0 };
      byName.set(name, totals);
      if (metricName?.endsWith('_count')) totals.count = value;
      if (metricName?.endsWith('_sum')) totals.totalMs = value * 1000;
    }
    return [...byName.values()];
  }

  render(): Promise<string> {
    return Registry.merge([this.registry, processRegistry]).metrics();
  }

  private named(name: string, help: string) {
    return { name: PREFIX + name, help, registers: [this.registry] };
  }

  private counter(name: string, help: string): Counter {
    return new Counter(this.named(name, help));
  }

  private histogram(name: string, help: string, labelNames: string[]): Histogram {
    return new Histogram({ ...this.named(name, help), labelNames, buckets: BUCKETS });
  }

  private gauges(name: string, help: string, label: string, read: () => [string, number][]): void {
    const gauge: Gauge = new Gauge({
      ...this.named(name, help),
      labelNames: [label],
      collect: () => {
        gauge.reset();
        for (const [labelValue, value] of read()) gauge.set({ [label]: labelValue }, value);
      },
    });
  }
}
