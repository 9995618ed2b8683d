import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { basic, Client, servers, startGateway, uniquePath } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';
import { startPrometheus } from '../support/prometheus.js';
import { answerStatus, startProxy } from '../support/proxy.js';
import { needs } from '../support/tools.js';
import { connect } from '../support/websocket.js';

const pathTo = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));
const read = (file) => readFileSync(pathTo(file), 'utf8');
const ALERTS = 'deploy/helm/iotdb-gateway/monitoring/alerts.yaml';
const dashboard = JSON.parse(read('deploy/helm/iotdb-gateway/monitoring/dashboard.json'));
const { rules } = parse(read(ALERTS)).groups[0];
const manual = read('docs/how-to/monitor.md');
const INTERNAL_SERVER_ERROR = 305;
const PATIENTLY = { timeout: 60_000, interval: 250 };

// Its only DataNode is a proxy, which tests stop to fake an outage.
let gateway, proxy;
beforeAll(async () => {
  proxy = await startProxy(servers.iotdbPort);
  gateway = await startGateway({ IOTDB_NODES: `127.0.0.1:${proxy.port}`, LOG_LEVEL: 'debug' });
});
afterAll(async () => {
  await gateway?.stop();
  proxy?.stop();
});

const statusOfReadiness = async () => (await gateway.api.get('/health/ready')).status;

function beginOutage() {
  proxy.stop();
  onTestFinished(async () => {
    await proxy.heal();
    await expect.poll(statusOfReadiness, PATIENTLY).toBe(200);
  });
}

describe('the log', () => {
  const linesOf = (requestId) =>
    gateway.output.map((line) => JSON.parse(line)).filter((line) => line.requestId === requestId);
  const expectLine = (requestId, fields) =>
    expect.poll(() => linesOf(requestId), PATIENTLY).toContainEqual(expect.objectContaining(fields));

  test('is JSON, with the id that an error and its header carry', async () => {
    const { body, headers } = await gateway.api.post('/v1/query/raw', { paths: [] });
    expect(body.requestId).toMatch(/^\w+-\w+$/);
    expect(headers.get('x-request-id')).toBe(body.requestId);
    await expectLine(body.requestId, {
      level: 'info',
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      msg: 'request refused',
      route: '/v1/query/raw',
      code: 'VALIDATION_FAILED',
    });
    await expectLine(body.requestId, { level: 'debug', status: 400, durationMs: expect.any(Number) });
  });

  test("has the id of a GraphQL error's extensions", async () => {
    const [{ extensions }] = (await gateway.api.graphql('{ sql(sql: "SELECT FROM") { rows } }')).errors;
    await expectLine(extensions.requestId, { code: 'INVALID_SQL' });
  });

  test("takes the caller's id, unless it is unfit for a log", async () => {
    const idFor = async (id) => (await gateway.api.get('/v1/none', { 'x-request-id': id })).body.requestId;
    expect(await idFor('order-17')).toBe('order-17');
    await expectLine('order-17', { status: 404 });
    expect(await idFor('two "words"')).toMatch(/^\w+-\w+$/);
  });

  test('holds no password', async () => {
    const authorization = basic('nobody', 'open-sesame');
    const { body } = await new Client(gateway.url, authorization).get('/v1/databases?p=open-sesame');
    await expectLine(body.requestId, { msg: 'request ended', status: 401 });
    for (const secret of ['open-sesame', authorization.slice(6)])
      expect(gateway.output.join()).not.toContain(secret);
  });

  test("gives the cause of a failure under the error's id", async () => {
    beginOutage();
    const { body } = await gateway.api.get('/v1/databases');
    expect(body.status).toBe(503);
    await expectLine(body.requestId, { level: 'warn', code: body.code, detail: body.detail });
  });

  test.runIf(needs('script', '--version'))('is readable on a terminal', async () => {
    const env = {
      PATH: process.env.PATH,
      NODE: process.execPath,
      MAIN,
      PORT: '0',
      IOTDB_NODES: `127.0.0.1:${proxy.port}`,
    };
    const terminal = spawn('script', ['--quiet', '--command', 'exec "$NODE" "$MAIN"', '/dev/null'], { env });
    const closed = once(terminal, 'close');
    onTestFinished(() => (terminal.stdin.write('\x03'), closed));
    let output = '';
    terminal.stdout.on('data', (text) => (output += text));
    const screen = () => stripVTControlCharacters(output);
    await expect.poll(screen, PATIENTLY).toContain('Try it');
    const { body } = await new Client(/listening on (\S+)/.exec(screen())[1]).get('/v1/none');
    await expect
      .poll(screen, PATIENTLY)
      .toMatch(new RegExp(`^\\[[\\d:.]+\\] INFO: request refused .*${body.requestId}`, 'm'));
    expect(screen()).not.toMatch(/^\{/m);
  });
});

test('METRICS_PORT takes the metrics off the main port', async () => {
  const placeholder = await startProxy(servers.iotdbPort);
  placeholder.stop();
  const split = await startGateway({ METRICS_PORT: placeholder.port });
  onTestFinished(split.stop);
  const metrics = new Client(`http://127.0.0.1:${placeholder.port}`);
  expect(await metrics.metric('node_up')).toBe(1);
  expect((await metrics.get('/v1/databases')).status).toBe(404);
  expect((await split.api.get('/metrics')).status).toBe(404);
});

test('build_info names the version', async () => {
  const { version } = JSON.parse(read('package.json'));
  expect(await gateway.api.metric(`build_info{version="${version}"}`)).toBe(1);
});

test('the manual lists every metric and alert', async () => {
  const served = [...(await gateway.api.ok('/metrics')).matchAll(/^# TYPE iotdb_gateway_(\w+)/gm)];
  const listed = [...manual.matchAll(/^\| `(\w+)` +\| (?:counter|gauge|histogram) /gm)];
  expect(listed.map(([, name]) => name).sort()).toEqual(served.map(([, name]) => name).sort());
  for (const { alert } of rules) expect(manual).toContain(`\`${alert}\``);
});

describe.runIf(needs('prometheus', '--version') && needs('promtool', '--version'))('Prometheus', () => {
  const device = uniquePath();
  let prometheus;
  let rounds = 0;

  /** Stores three points, has one rejected, and reads. */
  async function work() {
    const record = { device, time: ++rounds };
    await gateway.api.ok('/v1/insert/record', { ...record, values: { flow: 1.5, on: true } });
    const clash = { ...record, values: { flow: 2.5, on: 1.5 }, types: { flow: 'DOUBLE', on: 'DOUBLE' } };
    expect((await gateway.api.post('/v1/insert/record', clash)).body.code).toBe('PARTIAL_WRITE');
    await gateway.api.rows(`${device}.flow`);
  }

  /** Keeps working until each query gives a number. */
  async function expectData(queries) {
    const hasData = async (query) => (await prometheus.values(query)).some(Number.isFinite);
    let left = queries;
    const stillEmpty = async () => {
      await work();
      const found = await Promise.all(left.map(hasData));
      return (left = left.filter((_, at) => !found[at]));
    };
    await expect.poll(stillEmpty, PATIENTLY).toEqual([]);
  }

  beforeAll(async () => {
    prometheus = await startPrometheus({
      global: { scrape_interval: '1s', evaluation_interval: '1s' },
      rule_files: [pathTo(ALERTS)],
      scrape_configs: [
        { job_name: 'iotdb-gateway', static_configs: [{ targets: [new URL(gateway.url).host] }] },
      ],
    });
    await work();
  });
  afterAll(() => prometheus?.stop());

  test('finds no fault in the metrics', async () => {
    const input = await gateway.api.ok('/metrics');
    expect(input).toContain('iotdb_gateway_rpc_duration_seconds_bucket');
    execFileSync('promtool', ['check', 'metrics'], { input });
  });

  test('sees the failures that are not sent with an HTTP error status', async () => {
    onTestFinished(() => proxy.heal());
    proxy.onCall = (method) =>
      /^executeQuery/.test(method) ? answerStatus(method, INTERNAL_SERVER_ERROR, 'Out of order') : undefined;
    const sql = `SELECT flow FROM ${device}`;
    const query = `{ sql(sql: "${sql}") { rows } }`;
    const socket = await connect(gateway.api);
    const { expr } = rules.find(({ alert }) => alert === 'IotdbGatewayRequestsFailing');
    const failuresOfAlert = expr.split('\n')[0].replace('by (job)', 'by (method, route)');
    const failingRoutes = async () => {
      expect((await gateway.api.post('/graphql', { query })).status).toBe(200);
      expect((await gateway.api.post('/rest/v2/query', { sql })).status).toBe(200);
      await socket.start(query).results();
      const { result } = await prometheus.ask('query', { query: `${failuresOfAlert} > 0` });
      return result.map(({ metric }) => `${metric.method} ${metric.route}`).sort();
    };
    await expect
      .poll(failingRoutes, PATIENTLY)
      .toEqual(['POST /graphql', 'POST /rest/v2/query', 'WS /graphql']);
  });

  // The panel of failures has its data from the test above.
  test('has data for every query of the dashboard', async () => {
    const fill = (query) =>
      query
        .replaceAll('$job', 'iotdb-gateway')
        .replaceAll('$instance', '.*')
        .replaceAll('$__rate_interval', '1m');
    const graphs = dashboard.panels.filter(({ type }) => type !== 'row');
    expect(graphs).not.toEqual([]);
    await expectData(graphs.flatMap(({ targets }) => targets.map(({ expr }) => fill(expr))));
    for (const { query } of dashboard.templating.list.filter(({ type }) => type === 'query')) {
      const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(fill(query));
      expect(await prometheus.ask(`label/${label}/values`, { 'match[]': selector })).toHaveLength(1);
    }
  });

  test('counts the points that were written and rejected', async () => {
    const query = '{__name__=~"iotdb_gateway_points_(rejected|written)_total"}';
    const counts = async () => (await prometheus.values(query)).sort((a, b) => a - b);
    await expect.poll(counts, PATIENTLY).toEqual([rounds, 3 * rounds]);
  });

  test('has the series that the alerts read', async () => {
    const selectors = rules.flatMap(({ expr }) => expr.match(/\w+\{.+?\}/g));
    await expectData(selectors.map((selector) => selector.replaceAll(/,status[=!~]+"[^"]*"/g, '')));
  });

  test('notices an outage of IoTDB', async () => {
    const raised = async () => (await prometheus.ask('alerts')).alerts.map(({ labels }) => labels.alertname);
    await expect.poll(raised, PATIENTLY).not.toContain('IotdbGatewayNoDataNode');
    beginOutage();
    await expect.poll(raised, PATIENTLY).toContain('IotdbGatewayNoDataNode');
  });

  test('fires each alert in its trouble, and not otherwise', () => {
    const cases = 'test/api/alert-cases.yaml';
    execFileSync('promtool', ['check', 'rules', '--lint-fatal', pathTo(ALERTS)]);
    execFileSync('promtool', ['test', 'rules', pathTo(cases)]);
    const fired = parse(read(cases))
      .tests.flatMap((scenario) => scenario.alert_rule_test ?? [])
      .filter((check) => check.exp_alerts)
      .map(({ alertname }) => alertname);
    expect(new Set(fired)).toEqual(new Set(rules.map(({ alert }) => alert)));
  });
});
