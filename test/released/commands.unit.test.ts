import { once } from 'node:events';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { losses } from './compare.js';
import { flagsOf, readJson, readText, released, ROOT, runCommand, settingsInEffect } from './observe.js';
import { settingBreaks } from './settings.js';

describe('the settings', () => {
  const before = readJson(released('settings.json'));

  test('keep their defaults, and take what they took', async () => {
    expect(await settingBreaks(before)).toEqual([]);
  });

  test('the check notices another default, a refused value and a lost setting', async () => {
    expect(await settingBreaks({ PORT: { default: '80', accepts: ['65536'] } })).toEqual([
      '/PORT was "80" and is "3000"',
      expect.stringContaining('65536'),
    ]);
    expect(await settingBreaks({ LOST: { default: '', accepts: ['1'] } })).toEqual([
      '/LOST is gone',
      expect.stringContaining('--lost'),
    ]);
  });

  test('a flag wins, a switch may stand alone, and an empty variable is unset', async () => {
    const env = { PORT: '1', HOST: '' };
    expect(await settingsInEffect(['--trust-proxy', '--port', '2'], { env })).toMatchObject({
      TRUST_PROXY: 'true',
      PORT: '2',
      HOST: '127.0.0.1',
    });
  });
});

describe('the flags', () => {
  const before = readJson(released('flags.json'));

  test.each(Object.keys(before))('of "iotdb-gateway %s" are still offered', async (command) => {
    expect(losses(before[command], await flagsOf(command))).toEqual([]);
  });

  test('the check notices a lost flag and a lost choice', async () => {
    const faults = losses({ '--lost': {}, '--decimal': { lost: true } }, await flagsOf('import'));
    expect(faults).toEqual(['/--lost is gone', '/--decimal/lost is gone']);
  });

  test('--version prints only the version', async () => {
    const stdout = `${readJson(ROOT, 'package.json').version}\n`;
    expect(await runCommand(['--version'])).toMatchObject({ status: 0, stdout });
  });
});

describe('import', () => {
  const CSV = 'time,a\n1,2\n';
  let url, upload, skipped;
  const gateway = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, url);
    const body = await text(request);
    upload = { pathname, query: [...searchParams], authorization: request.headers.authorization, body };
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ ...SUMMARY, skipped }));
  });
  const SUMMARY = { written: 1, rows: 1, errors: [], warnings: [], columns: [] };
  const send = (args, env, skips = 0) => {
    [upload, skipped] = [undefined, skips];
    return runCommand(['import', '-', ...args], { env, stdin: CSV });
  };

  beforeAll(async () => {
    await once(gateway.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${gateway.address().port}`;
  });
  afterAll(() => void gateway.close());

  test('passes every flag on', async () => {
    const options = [
      ['device', 'root.a.b'],
      ['onError', 'skip'],
      ['timeColumn', 'time'],
      ['timeZone', '+08:00'],
      ['precision', 's'],
      ['timeFormat', 'epoch'],
      ['dateOrder', 'dmy'],
      ['repeatedTime', 'later'],
      ['encoding', 'gbk'],
      ['separator', 'comma'],
      ['decimal', 'point'],
      ['types', 'a:INT32'],
      ['types', 'b:TEXT'],
      ['ignoreColumns', 'c'],
      ['csvText', 'raw'],
    ];
    const flags = options.flatMap(([name, value]) => [
      `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`,
      value,
    ]);
    const result = await send(['--url', url, '--user', 'ann', '--password', 'secret', '--aligned', ...flags]);
    expect(result).toMatchObject({ status: 0 });
    expect(upload).toEqual({
      pathname: '/v1/insert/csv',
      query: expect.arrayContaining([...options, ['aligned', 'true']]),
      authorization: `Basic ${btoa('ann:secret')}`,
      body: CSV,
    });
  });

  test.each([
    [{ IOTDB_GATEWAY_PASSWORD: 'secret' }, `Basic ${btoa('root:secret')}`],
    [{ IOTDB_GATEWAY_USER: 'ann', IOTDB_GATEWAY_PASSWORD: 'secret' }, `Basic ${btoa('ann:secret')}`],
    [{ IOTDB_GATEWAY_KEY: 'igk_a', IOTDB_GATEWAY_PASSWORD: 'secret' }, 'Bearer igk_a'],
  ])('logs in with %o', async (env, authorization) => {
    expect(await send([], { IOTDB_GATEWAY_URL: url, ...env })).toMatchObject({ status: 0 });
    expect(upload).toMatchObject({ authorization });
  });

  test('exits with 1 if a row was left out', async () => {
    expect(await send(['--url', url, '--password', 'secret'], {}, 1)).toMatchObject({
      status: 1,
      stderr: '',
    });
  });
});

test('key lists, adds to and revokes from a released keys file, and loses nothing', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-keys-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'keys.json');
  copyFileSync(released('keys.json'), file);
  const key = (line, stdin?) => runCommand(['key', ...line.split(' '), '--api-keys-file', file], { stdin });
  // A script that cuts out a column by its position survives new ones at the end.
  const list = async () => (await key('list')).stdout.replace(/^((?:[^\t\n]*\t){3}[^\t\n]*).*$/gm, '$1');
  const listed = readText(released('key-list.txt'));

  expect(await list()).toBe(listed);
  const created = await key('create --user ann --name new --read-only', 'secret\n');
  expect(created).toMatchObject({ status: 0, stdout: expect.stringMatching(/^igk_\S+\n$/) });
  expect(await list()).toContain(`${listed}new\tann\tread-only\t`);
  expect(await key('revoke --name new')).toMatchObject({ status: 0 });
  expect(losses(readJson(released('keys.json')).keys, readJson(file).keys)).toEqual([]);
});
