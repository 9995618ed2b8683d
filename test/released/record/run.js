// Records a built checkout of a release into test/released/VERSION/. See the README beside it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { spawnGateway } from '../../support/gateway-process.js';
import {
  CHART,
  errorStatuses,
  exchange,
  flagsOf,
  parseMetrics,
  readJson,
  ROOT,
  runCommand,
  settingsInEffect,
} from '../observe.js';
import { settingBreaks } from '../settings.js';
import { ACCEPTED, ACCEPTED_OTHERWISE, FILL, questions, READER_LOGIN, ROOT_LOGIN } from './script.js';

/** The folder remembers them. They lie below those that a local IoTDB picks and that the kernel lends out. */
const PORTS = {
  dn_rpc_port: 10_461,
  cn_internal_port: 10_462,
  cn_consensus_port: 10_463,
  dn_internal_port: 10_464,
  dn_mpp_data_exchange_port: 10_465,
  dn_schema_region_consensus_port: 10_466,
  dn_data_region_consensus_port: 10_467,
};

if (process.argv.length !== 4) {
  console.error('Usage: node test/released/record/run.js BUILT_CHECKOUT NEW_FOLDER');
  process.exit(2);
}
const [root, written] = process.argv.slice(2).map((path) => resolve(path));
const record = join(ROOT, 'test/released', readJson(root, 'package.json').version);
const save = (name, value) => writeFileSync(join(record, name), `${JSON.stringify(value)}\n`);
const serve = (settings) =>
  spawnGateway(settings, { command: [process.execPath, join(root, 'dist/main.js')] });

async function recordContracts() {
  for (const file of [
    'openapi/openapi.json',
    'openapi/schema.graphql',
    `${CHART}/values.yaml`,
    `${CHART}/values.schema.json`,
  ])
    copyFileSync(join(root, file), join(record, basename(file)));
  save('errors.json', await errorStatuses(root));
  const flags = {};
  for (const command of ['', 'import', 'key']) flags[command] = await flagsOf(command, root);
  save('flags.json', flags);
  const settings = {};
  for (const [name, fallback] of Object.entries(await settingsInEffect([], { root })))
    settings[name] = { default: fallback, accepts: ACCEPTED[name] ?? ACCEPTED_OTHERWISE };
  assert.deepEqual(await settingBreaks(settings, root), []);
  save('settings.json', settings);
}

async function recordKeys() {
  const keys = {};
  for (const [name, login, ...more] of [
    ['admin', ROOT_LOGIN],
    ['viewer', ROOT_LOGIN, '--read-only'],
    ['fleet', READER_LOGIN],
    ['revoked', ROOT_LOGIN],
  ]) {
    const [user, stdin] = login.split(':');
    keys[name] = await key(['create', '--user', user, '--name', name, ...more], stdin);
  }
  await key(['revoke', '--name', 'revoked']);
  writeFileSync(join(record, 'key-list.txt'), `${await key(['list'])}\n`);
  return keys;
}

async function key(args, stdin) {
  const env = { API_KEYS_FILE: join(record, 'keys.json') };
  const { status, stdout, stderr } = await runCommand(['key', ...args], { root, env, stdin });
  assert.equal(status, 0, stderr);
  return stdout.trim();
}

async function recordFolder(dataDir) {
  const { startLocalIotdb } = await import(pathToFileURL(join(root, 'dist/embedded/local-iotdb.js')).href);
  const iotdb = await startLocalIotdb({ dataDir, properties: PORTS });
  try {
    const gateway = await serve({ IOTDB_NODES: `127.0.0.1:${iotdb.port}` });
    for (const request of FILL) {
      const reply = await exchange(gateway.url, request);
      assert(reply.status < 300, JSON.stringify({ request, reply }));
    }
    await gateway.kill();
  } finally {
    await iotdb.kill();
  }
  // The logs and Ratis's lock files name the machine.
  const anonymous = [
    '--owner=0',
    '--group=0',
    '--numeric-owner',
    '--sort=name',
    '--exclude=./logs',
    '--exclude=in_use.lock',
  ];
  execFileSync('tar', ['-czf', join(record, 'data-folder.tar.gz'), ...anonymous, '-C', dataDir, '.']);
}

async function recordReplies(dataDir, keys) {
  execFileSync('tar', ['-xzf', join(record, 'data-folder.tar.gz'), '-C', dataDir]);
  const gateway = await serve({ IOTDB_DATA_DIR: dataDir, API_KEYS_FILE: join(record, 'keys.json') });
  try {
    const topics = {};
    for (const [topic, requests] of Object.entries(questions(keys)))
      for (const request of requests.map((request) => ({ as: ROOT_LOGIN, ...request })))
        (topics[topic] ??= []).push({ request, reply: await exchange(gateway.url, request) });
    save('replies.json', topics);
    save('metrics.json', parseMetrics(await (await fetch(`${gateway.url}/metrics`)).text()));
  } finally {
    await gateway.stop();
  }
}

// This fails if the release has a record: none is ever rewritten.
mkdirSync(record);
await recordContracts();
mkdirSync(written);
await recordFolder(written).finally(() => rmSync(written, { recursive: true }));
const unpacked = mkdtempSync(join(tmpdir(), 'iotdb-gateway-record-'));
await recordReplies(unpacked, await recordKeys()).finally(() => rmSync(unpacked, { recursive: true }));
