import { chmodSync, existsSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { DEFINITIONS } from '#gateway/config/definitions.js';
import { readSettings } from '#gateway/config/settings.js';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { spawnGateway } from '../support/gateway-process.js';
import { needs } from '../support/tools.js';
import { makeBaseImage } from './base-image.js';
import { expectPages, expectWriteAndQuery, ROOT, run, scratchFolder } from './support.js';

const scratch = scratchFolder();
// Plain folders and chroot need no container engine, only root.
const BUILDAH = ['buildah', '--storage-driver=vfs', `--root=${scratch}/images`, `--runroot=${scratch}/run`];
const CHROOT = '--isolation=chroot';
const buildah = (...args) => run([...BUILDAH, ...args]);

/** The process that an engine would signal: the first below `pid` that is not buildah's own. */
async function firstProcessBelow(pid) {
  const [child, name] = (await run(['ps', '-o', 'pid=,args=', '--ppid', String(pid)])).split(/\s+/);
  return name.includes('buildah') ? firstProcessBelow(child) : Number(child);
}

describe.runIf(needs('sh', '-c', 'buildah --version && test "$(id -u)" = 0'))('the image', () => {
  let config, container, iotdb;

  beforeAll(async () => {
    chmodSync(scratch, 0o755);
    await makeBaseImage(buildah, 'localhost/base');
    const cache = await run(['npm', 'config', 'get', 'cache']);
    const options = ['--build-arg=BASE_IMAGE=localhost/base', `--volume=${cache}:/root/.npm`, '--pull-never'];
    await buildah('build', CHROOT, '--format=docker', ...options, '--tag=localhost/gateway', ROOT);
    config = JSON.parse(await buildah('inspect', '--type=image', 'localhost/gateway')).Docker.config;
    container = await buildah('from', '--pull-never', 'localhost/gateway');
    iotdb = await startLocalIotdb({ dataDir: join(scratch, 'data'), mavenUrl: process.env.IOTDB_MAVEN_URL });
  });
  afterAll(() => iotdb?.kill());

  const inContainer = (command, env) => [
    ...[...BUILDAH, 'run', CHROOT, ...Object.entries(env).map(([name, value]) => `--env=${name}=${value}`)],
    ...[container, '--', ...command],
  ];

  test('holds no sources and no development dependencies', async () => {
    const app = join(await buildah('mount', container), 'app');
    const { dependencies, devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    const present = (names) => names.filter((name) => existsSync(join(app, 'node_modules', name)));
    const forDevelopment = Object.keys(devDependencies).filter((name) => {
      const { dev, devOptional } = packages[`node_modules/${name}`];
      return dev || devOptional;
    });
    expect(present(Object.keys(dependencies))).toEqual(Object.keys(dependencies));
    expect(forDevelopment).toContain('typescript');
    expect(present(forDevelopment)).toEqual([]);
    expect(existsSync(join(app, 'src'))).toBe(false);
  });

  test('serves without root and without writing a file, and stops on SIGTERM', async () => {
    expect(config.Env).toContain('HOST=0.0.0.0');
    // A chroot shares this machine's network.
    const env = {
      HOST: '127.0.0.1',
      PORT: 0,
      IOTDB_NODES: `127.0.0.1:${iotdb.port}`,
      SHUTDOWN_DELAY_MS: 15_000,
    };
    const gateway = await spawnGateway({}, { command: inContainer(config.Entrypoint, env) });
    const pid = await firstProcessBelow(gateway.pid);
    onTestFinished(() => existsSync(`/proc/${pid}`) && process.kill(pid, 'SIGKILL'));
    expect(readlinkSync(`/proc/${pid}/exe`)).toMatch(/\/node$/);
    expect(readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^Uid:\s+1000\s+1000\s/m);
    const tryWriting = 'for folder in / /tmp /app /app/dist; do test -w $folder && echo $folder; done; true';
    expect(await run(inContainer(['sh', '-c', tryWriting], {}))).toBe('');

    await expectWriteAndQuery(gateway.url);
    await expectPages(gateway.url);
    const [form, ...check] = config.Healthcheck.Test;
    expect(form).toBe('CMD');
    const checkHealth = () => run(inContainer(check, { PORT: new URL(gateway.url).port }));
    await checkHealth();

    process.kill(pid, 'SIGTERM');
    await expect
      .poll(async () => (await fetch(`${gateway.url}/health/ready`)).status, { timeout: 10_000 })
      .toBe(503);
    await expectWriteAndQuery(gateway.url);
    await expect(checkHealth()).rejects.toThrow('exit status 1');
    expect(await gateway.exited).toBe(0);
  });
});

test.runIf(needs('check-jsonschema', '--version'))('compose.yaml follows its schema', async () => {
  await run(['check-jsonschema', '--builtin-schema=vendor.compose-spec', 'compose.yaml']);
  const { gateway, iotdb } = parse(readFileSync(join(ROOT, 'compose.yaml'), 'utf8')).services;
  expect(readSettings(gateway.environment).iotdbNodes).toEqual([
    { host: iotdb.environment.dn_rpc_address, port: 6667 },
  ]);
  expect(parseInt(gateway.stop_grace_period) * 1000).toBeGreaterThan(
    Number(DEFINITIONS.requestTimeoutMs.fallback),
  );
  expect(gateway).toMatchObject({ read_only: true, ports: [expect.stringMatching(/^127\.0\.0\.1:/)] });
});
