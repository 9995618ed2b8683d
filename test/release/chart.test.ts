import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { ALL_DEFINITIONS, readSettings } from '#gateway/config/settings.js';
import { VERSION } from '#gateway/config/version.js';
import { needs } from '../support/tools.js';
import { ROOT, run, scratchFolder } from './support.js';

const CHART = join(ROOT, 'deploy/helm/iotdb-gateway');
const VALUES = { defaults: [], everything: ['--values=test/release/everything.yaml'] };
const NAME = 'plant-iotdb-gateway';
const scratch = scratchFolder();

async function render(args, release = 'plant') {
  const text = await run(['helm', 'template', release, CHART, '--namespace=edge', ...args]);
  const objects = parseAllDocuments(text).map(
    (document) => (expect(document.errors).toEqual([]), document.toJS()),
  );
  const find = (kind, suffix = '') =>
    objects.find((object) => object.kind === kind && object.metadata.name.endsWith(`gateway${suffix}`));
  const { template: pod } = objects.find(({ kind }) => kind === 'Deployment').spec;
  const [container] = pod.spec.containers;
  const env = Object.fromEntries(
    container.env.map(({ name, value, valueFrom }) => [name, value ?? valueFrom]),
  );
  const fromSecrets = env.IOTDB_USERNAME && { IOTDB_USERNAME: 'name', IOTDB_PASSWORD: 'password' };
  return { objects, find, pod, container, env, settings: readSettings({ ...env, ...fromSecrets }) };
}

describe.runIf(needs('helm', 'version'))('the chart', () => {
  const charts = {};
  beforeAll(async () => {
    for (const [name, args] of Object.entries(VALUES)) charts[name] = await render(args);
  });

  describe.each(Object.keys(VALUES))('with %s', (name) => {
    test('passes lint', async () => {
      expect(await run(['helm', 'lint', '--strict', CHART, ...VALUES[name]])).toContain('0 chart(s) failed');
    });

    test.runIf(needs('kubernetes-validate', '--version')).each(['1.25', '1.37'])(
      'is valid for Kubernetes %s',
      async (version) => {
        const builtIn = charts[name].objects.filter(({ apiVersion }) => !apiVersion.includes('coreos.com'));
        const file = join(scratch, 'objects.yaml');
        writeFileSync(file, builtIn.map((object) => stringify(object, { version: '1.1' })).join('---\n'));
        const report = await run(['kubernetes-validate', '--strict', '-k', version, file]);
        // It only warns of an object that it has no schema for.
        expect(report.match(/^INFO .* passed for resource /gm)).toHaveLength(builtIn.length);
      },
    );

    test('meets the restricted Pod Security Standard', () => {
      const { pod, container } = charts[name];
      expect(pod.spec).toMatchObject({
        automountServiceAccountToken: false,
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
      });
      expect(container.securityContext).toEqual({
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      });
      expect(container.resources).toMatchObject({ requests: { cpu: '500m' }, limits: { memory: '1Gi' } });
    });

    test('sets only variables that the gateway knows, and opens its ports', () => {
      const { env, settings, container } = charts[name];
      const known = [...ALL_DEFINITIONS.map(({ variable }) => variable), 'NODE_OPTIONS'];
      expect(known).toEqual(expect.arrayContaining(Object.keys(env)));
      expect(container.ports).toEqual([
        { name: 'http', containerPort: settings.port },
        { name: 'metrics', containerPort: settings.metricsPort },
      ]);
    });

    test('lets a pod drain, and restarts none for an outage of IoTDB', () => {
      const { pod, container, settings } = charts[name];
      const { startupProbe, livenessProbe, readinessProbe } = container;
      expect([startupProbe, livenessProbe, readinessProbe].map(({ httpGet }) => httpGet.path)).toEqual([
        '/health/live',
        '/health/live',
        '/health/ready',
      ]);
      for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe])
        expect(httpGet.scheme).toBe(settings.tlsCertFile ? 'HTTPS' : 'HTTP');
      expect(settings.shutdownDelayMs).toBeGreaterThan(0);
      expect(pod.spec.terminationGracePeriodSeconds * 1000).toBeGreaterThan(
        settings.shutdownDelayMs + settings.requestTimeoutMs + 1000,
      );
    });

    test('selects its own pods, and keeps the metrics off the main Service', () => {
      const { objects, find, pod } = charts[name];
      for (const { spec } of objects.filter(({ kind }) => kind !== 'ServiceMonitor')) {
        const selector = spec?.selector ?? spec?.podSelector;
        if (selector) expect(pod.metadata.labels).toMatchObject(selector.matchLabels ?? selector);
      }
      expect(find('Service').spec.ports).toMatchObject([{ name: 'http', port: 80, targetPort: 'http' }]);
      expect(find('Service', '-metrics').spec).toMatchObject({
        clusterIP: 'None',
        ports: [{ targetPort: 'metrics' }],
      });
    });
  });

  test("by default runs this version's image, and nothing optional", () => {
    const { objects, find, container } = charts.defaults;
    expect(objects.map(({ kind }) => kind).sort()).toEqual(['Deployment', 'Service', 'Service']);
    expect(find('Deployment').spec.replicas).toBe(2);
    expect(container.image).toBe(`iotdb-gateway:${VERSION}`);
  });

  test('passes settings on exactly, and secrets by reference', () => {
    const { objects, pod, container, env, settings } = charts.everything;
    expect(settings).toMatchObject({
      maxBodyBytes: 33_554_432,
      requestTimeoutMs: 3_600_000,
      trustProxy: true,
      iotdbRedirection: false,
      iotdbTls: true,
      iotdbNodes: [{ host: 'iotdb-0.iotdb' }, { host: 'iotdb-1.iotdb' }, { host: 'fd00::1', port: 6668 }],
    });
    expect(objects.map(({ kind }) => kind)).not.toContain('Secret');
    expect(env.IOTDB_PASSWORD).toEqual({ secretKeyRef: { name: 'discovery', key: 'password' } });
    const files = container.volumeMounts.flatMap(({ name, mountPath }) => {
      const { secretName, items } = pod.spec.volumes.find((volume) => volume.name === name).secret;
      return items.map(({ path, key }) => [`${mountPath}/${path}`, `${secretName}/${key}`]);
    });
    expect(Object.fromEntries(files)).toEqual({
      [settings.apiKeysFile]: 'keys/keys.json',
      [settings.iotdbTlsCaFile]: 'authority/ca.crt',
      [settings.jwtRulesFile]: 'rules/rules.json',
      [settings.tlsCertFile]: 'pod-certificate/tls.crt',
      [settings.tlsKeyFile]: 'pod-certificate/tls.key',
    });
    expect(container.envFrom).toEqual([{ secretRef: { name: 'passwords' } }]);
  });

  test('connects the Ingress, autoscaler, disruption budget and network policy', () => {
    const { find } = charts.everything;
    const { tls, rules } = find('Ingress').spec;
    expect(tls).toEqual([{ secretName: 'certificate', hosts: rules.map(({ host }) => host) }]);
    expect(rules[1].http.paths[0].backend.service).toEqual({ name: NAME, port: { name: 'http' } });
    expect(find('HorizontalPodAutoscaler').spec.scaleTargetRef.name).toBe(NAME);
    expect(find('Deployment').spec).not.toHaveProperty('replicas');
    expect(find('PodDisruptionBudget').spec.maxUnavailable).toBe('25%');
    const peer = (app) => [{ podSelector: { matchLabels: { app } } }];
    expect(find('NetworkPolicy').spec).toMatchObject({
      ingress: [
        { from: peer('ingress'), ports: [{ port: 'http' }] },
        { from: peer('prometheus'), ports: [{ port: 'metrics' }] },
      ],
      egress: [
        { to: peer('iotdb'), ports: [{ port: 6667 }, { port: 6668 }] },
        { to: peer('keycloak'), ports: [{ port: 8443 }] },
        { ports: [{ port: 53 }, { port: 53 }] },
      ],
    });
  });

  test('lets large and slow requests through ingress-nginx', async () => {
    const nginx = ({ find }, name) =>
      find('Ingress').metadata.annotations[`nginx.ingress.kubernetes.io/${name}`];
    const names = ['proxy-body-size', 'backend-protocol', 'proxy-read-timeout', 'proxy-send-timeout'];
    const plain = await render(['--set', 'ingress.enabled=true,ingress.hosts={iot.example.com}']);
    expect(names.map((name) => nginx(plain, name))).toEqual(['0', 'HTTP', '75', '75']);
    expect(names.map((name) => nginx(charts.everything, name))).toEqual(['2g', 'HTTPS', '3615', '5']);
  });

  test("offers the dashboard, and the alerts for its own ServiceMonitor's job", () => {
    const { find } = charts.everything;
    const shipped = (file) => readFileSync(join(CHART, 'monitoring', file), 'utf8');
    const { selector, endpoints } = find('ServiceMonitor').spec;
    expect(find('Service', '-metrics').metadata.labels).toMatchObject(selector.matchLabels);
    expect(find('Service').metadata.labels).not.toMatchObject(selector.matchLabels);
    expect(endpoints).toMatchObject([
      { port: 'metrics', relabelings: [{ targetLabel: 'job', replacement: `edge/${NAME}` }] },
    ]);
    expect(find('PrometheusRule').spec).toEqual(
      parse(shipped('alerts.yaml').replaceAll('job="iotdb-gateway"', `job="edge/${NAME}"`)),
    );
    const dashboard = find('ConfigMap', '-dashboard').data['iotdb-gateway.json'];
    expect(JSON.parse(dashboard)).toEqual(JSON.parse(shipped('dashboard.json')));
  });

  test("keeps the Services' names valid and apart under the longest release name", async () => {
    const { objects } = await render([], 'a'.repeat(53));
    const lengths = objects
      .filter(({ kind }) => kind === 'Service')
      .map(({ metadata }) => metadata.name.length);
    expect(lengths.sort()).toEqual([55, 63]);
  });

  test.each([
    ['replicas=3', 'replicas'],
    ['iotdb.nodes={iotdb}', '/iotdb/nodes/0'],
    ['ingress.enabled=true', '/ingress/hosts'],
    ['metrics.port=3000', '/metrics/port'],
    ['settings.IOTDB_PASSWORD=secret', 'iotdb.discoverySecret'],
    ['settings.PORT=80', 'settings.PORT is set by the chart'],
    ['iotdb.tls.caSecret.name=authority', 'iotdb.tls.enabled'],
    ['autoscaling.enabled=true,autoscaling.minReplicas=5', 'autoscaling.maxReplicas'],
    ['jwt.issuer=https://id.example.com', 'jwt.rulesSecret.name together'],
    ['replicaCount=5', '1092 connections'],
    ['autoscaling.enabled=true,autoscaling.maxReplicas=9', '1820 connections'],
  ])('refuses %s', async (values, cause) => {
    const error = await render(['--set', values]).catch((error) => error);
    expect(error.message.slice(error.message.indexOf('Error:'))).toContain(cause);
  });
});
