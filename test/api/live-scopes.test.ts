import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { api, Client, startGateway, uniquePath } from '../support/api.js';
import { follow, liveUrl, writeTimes } from '../support/live.js';
import { nonQuery, query, records, send, SUCCESS, tablet } from './builtin-rest/sides.js';

const ROOT = { username: 'root', password: 'root' };
const place = uniquePath();
const folder = mkdtempSync(join(tmpdir(), 'scopes-'));
const keys = {
  acme: makeKey('acme', ROOT, false, { paths: [`${place}.acme.**`, `${place}.shared.nick`] }),
  bolt: makeKey('bolt', ROOT, false, { paths: [`${place}.bolt.**`] }),
};
let gateway, acme, bolt;

beforeAll(async () => {
  const file = join(folder, 'keys.json');
  updateKeyFile(file, () => Object.values(keys).map(({ stored }) => stored));
  gateway = await startGateway({ API_KEYS_FILE: file });
  [acme, bolt] = Object.values(keys).map(({ key }) => new Client(gateway.url, `Bearer ${key}`));
  await api.ok('/v1/timeseries', { path: `${place}.shared.secret`, alias: 'nick', dataType: 'INT64' });
  await writeTimes(api, `${place}.shared`, 'secret', [1]);
  await writeTimes(api, `${place}.acme`, 'a', [1]);
  await writeTimes(api, `${place}.bolt`, 'b', [1]);
});

afterAll(async () => {
  await gateway?.stop();
  rmSync(folder, { recursive: true });
});

describe('with a key that is limited to some paths, the drop-in routes', () => {
  const panel = (changes) => ({
    path: '/grafana/v1/query/expression',
    body: { expression: ['*'], prefixPath: [`${place}.*`], startTime: 0, endTime: 9, ...changes },
  });

  test('read only what is inside', async () => {
    expect(await send(acme, { path: '/grafana/v1/node', body: [place] })).toEqual(['acme', 'shared']);
    expect(await send(acme, { path: '/grafana/v1/node', body: [place, 'shared'] })).toEqual([]);
    const last = await send(acme, { path: '/rest/v2/fastLastQuery', body: { prefix_paths: [place] } });
    expect(last.values[0]).toEqual([`${place}.acme.a`]);
    expect(await send(acme, panel())).toMatchObject({ expressions: [`${place}.acme.a`], values: [[1]] });
    const windows = panel({ expression: ['count(*)'], control: ' group by([0,4),2ms) fill(previous)' });
    expect(await send(bolt, windows)).toMatchObject({
      expressions: [`count(${place}.bolt.b)`],
      values: [[1, 0]],
    });
    expect((await send(acme, panel({ prefixPath: [`${place}.bolt`] }))).values).toEqual([]);
  });

  test('refuse what they cannot judge', async () => {
    const other = `${place}.bolt.b`;
    for (const request of [
      query(`SELECT b FROM ${place}.bolt`),
      nonQuery(`DELETE FROM ${other}`),
      { path: '/grafana/v1/variable', body: { sql: `SHOW TIMESERIES ${other}` } },
      panel({ expression: ['b'], prefixPath: [`${place}.bolt`] }),
      panel({ expression: ['nick'], prefixPath: [`${place}.shared`] }),
      panel({ expression: [`a + ${other}`] }),
      panel({ condition: `${other} > 0` }),
      panel({ control: `order by ${other}` }),
    ])
      expect((await send(acme, request)).code, JSON.stringify(request)).toBe(803);
  });

  test('write only inside', async () => {
    for (const write of [tablet, records]) {
      expect((await send(acme, write(`${place}.bolt.new`))).code).toBe(803);
      expect(await send(acme, write(`${place}.acme.new`, { timestamps: [-1] }))).toEqual(SUCCESS);
    }
    expect(await api.rows(`${place}.bolt.new.*`)).toEqual([]);
  });
});

describe('with such a key, a live stream', () => {
  test('has only the series inside, whoever else follows the same paths or made its cursor', async () => {
    const parameters = { paths: `${place}.*.*,${place}.*.nick`, since: 0 };
    const [ofAcme, ofBolt] = [await follow(acme, parameters), await follow(bolt, parameters)];
    await writeTimes(api, `${place}.shared`, 'secret', [2]);
    await writeTimes(api, `${place}.bolt`, 'b', [2]);
    await writeTimes(api, `${place}.acme`, 'later', [3]);
    expect(await ofAcme.seen(2)).toEqual(['a@1', 'later@3']);
    expect(await ofBolt.seen(2)).toEqual(['b@1', 'b@2']);
    const resumed = await follow(acme, parameters, { 'last-event-id': ofBolt.ids[0] });
    expect(await resumed.seen(2)).toEqual(['a@1', 'later@3']);
  });

  test('is refused for a series outside, also under an alias that is inside', async () => {
    for (const paths of [`${place}.bolt.b`, `${place}.shared.nick`])
      expect((await acme.get(liveUrl({ paths }))).status).toBe(403);
  });
});

test('a live stream starts at a time relative to now', async () => {
  const device = uniquePath();
  const [early, recent] = [7_200_000, 1000].map((ago) => Date.now() - ago);
  await writeTimes(api, device, 'a', [early, recent]);
  expect(await (await follow(api, { paths: `${device}.a`, since: 'now-1h' })).seen(1)).toEqual([
    `a@${recent}`,
  ]);
});
