import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateKeyPair, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { api, basic, Client, startGateway, uniqueName, uniquePath } from '../support/api.js';
import { AUDIENCE, startIdentityProvider } from '../support/identity-provider.js';
import { eventually, follow, liveUrl } from '../support/live.js';
import { connect } from '../support/websocket.js';

const base = uniquePath();
const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-rules-'));
const ADMIN = { realm_access: { roles: ['admin'] } };
const sent = [];
let provider;
let gateway;
let settings;

function holding(token, { url } = gateway) {
  sent.push(token);
  return new Client(url, `Bearer ${token}`);
}
const list = (token, target) => holding(token, target).get(`/v1/timeseries?pattern=${base}.**`);
const statusOf = async (token, target) => (await list(token, target)).status;
const secondsFromNow = (seconds) => Math.ceil(Date.now() / 1000) + seconds;

beforeAll(async () => {
  provider = await startIdentityProvider({
    admin: ADMIN,
    viewer: { roles: ['viewer'], org: 'acme' },
    guest: {},
  });
  const { username, password } = await api.createUser(`READ, WRITE ON ${base}.**`);
  const account = { username, passwordEnv: 'APP_PASSWORD' };
  const rules = [
    { when: { 'realm_access.roles': 'admin' }, ...account },
    { when: { roles: 'viewer' }, ...account, readOnly: true, paths: [`${base}.{org}.**`] },
    { when: { roles: 'stale' }, username, passwordEnv: 'OLD_PASSWORD' },
  ];
  writeFileSync(join(folder, 'rules.json'), JSON.stringify({ version: 1, rules }));
  settings = {
    JWT_ISSUER: provider.issuer,
    JWT_AUDIENCE: AUDIENCE,
    JWT_RULES_FILE: join(folder, 'rules.json'),
    APP_PASSWORD: password,
    OLD_PASSWORD: 'not-the-password',
    LOG_LEVEL: 'debug',
    MAX_SUBSCRIPTIONS: 2,
  };
  gateway = await startGateway(settings);
  const records = ['acme', 'bolt'].map((org) => ({ device: `${base}.${org}.d`, time: 1, values: { v: 1 } }));
  await api.ok('/v1/insert/records', { records });
});

afterAll(async () => {
  await gateway.stop();
  provider.stop();
  rmSync(folder, { recursive: true });
});

describe("a provider's access token", () => {
  test('gets what the first matching rule gives', async () => {
    const [admin, viewer, guest] = await Promise.all(['admin', 'viewer', 'guest'].map(provider.accessToken));
    const pathsOf = async (token) => (await list(token)).body.timeseries.map(({ path }) => path);
    expect(await pathsOf(admin)).toEqual([`${base}.acme.d.v`, `${base}.bolt.d.v`]);
    expect(await pathsOf(viewer)).toEqual([`${base}.acme.d.v`]);
    expect(await statusOf(guest)).toBe(403);
    const record = { device: `${base}.acme.d`, time: 2, values: { v: 2 } };
    expect(await holding(admin).ok('/v1/insert/record', record)).toEqual({ written: 1 });
    const refused = await holding(viewer).post('/v1/insert/record', record);
    expect(refused.status).toBe(403);
    expect(refused.headers.get('www-authenticate')).toMatch(/^Bearer .*insufficient_scope/);
    expect((await new Client(gateway.url, basic('grafana', admin)).get('/v1/databases')).status).toBe(200);
  });

  test.each(['*', '**', 'bolt.d', 'acme`.`bolt'])('with the claim %s reaches nothing', async (org) => {
    const { status, body } = await list(await provider.sign({ roles: 'viewer', org }));
    expect([status, body.timeseries]).toEqual([200, []]);
  });

  test('may be long, and many subjects share one account', async () => {
    const groups = Array.from({ length: 400 }, () => `/plants/${uniqueName()}`);
    expect(await statusOf(await provider.sign({ ...ADMIN, groups }))).toBe(200);
    for (const sub of ['a', 'b', 'c'])
      expect(await statusOf(await provider.sign({ ...ADMIN, sub }))).toBe(200);
    expect(await gateway.api.metric('accounts')).toBe(1);
  });

  test('gets 503, not 401, if the password of its rule is wrong', async () => {
    const token = await provider.sign({ roles: 'stale' });
    // These are more than the failed logins after which a client is throttled.
    for (let sent = 0; sent < 15; sent++) expect(await statusOf(token)).toBe(503);
  });

  test('with a claim like 1F reaches that node with and without backticks', async () => {
    const viewer = holding(await provider.sign({ roles: 'viewer', org: '1F' }));
    const statusAt = async (node) =>
      (await viewer.post('/v1/query/last', { paths: [`${base}.${node}.d.v`] })).status;
    expect(await Promise.all(['1F', '`1F`', '2F'].map(statusAt))).toEqual([200, 200, 403]);
  });

  test("may open MAX_SUBSCRIPTIONS streams, whatever the account's other subjects have open", async () => {
    const [ada, bob] = await Promise.all(
      ['streaming ada', 'streaming bob'].map(async (sub) => holding(await provider.sign({ ...ADMIN, sub }))),
    );
    const request = { paths: `${base}.acme.d.v`, since: 0 };
    const streams = [await follow(ada, request), await follow(ada, request)];
    expect((await ada.get(liveUrl(request))).status).toBe(429);
    streams.push(await follow(bob, request));
    await Promise.all(streams.map((stream) => stream.seen(1)));
  });

  test('ends its streams and sockets when it expires', async () => {
    const exp = secondsFromNow(4);
    const client = holding(await provider.sign({ ...ADMIN, exp }));
    const [stream, socket] = await Promise.all([follow(client, { paths: `${base}.**` }), connect(client)]);
    await stream.closed;
    expect(Date.now()).toBeGreaterThanOrEqual(exp * 1000);
    expect(stream.problem).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect((await socket.closed).reason).toContain('expired');
    expect((await client.get('/v1/databases')).status).toBe(401);
  });
});

test.each([
  ['has another issuer', 'JWT_ISSUER', () => provider.sign({ ...ADMIN, iss: `${provider.issuer}/` })],
  ['has another audience', 'JWT_AUDIENCE', () => provider.sign({ ...ADMIN, aud: ['other'] })],
  ['has just expired', 'expired', () => provider.sign({ ...ADMIN, exp: secondsFromNow(-2) })],
  ['never expires', '"exp"', () => provider.sign({ ...ADMIN, exp: undefined })],
  ['is for later', 'not valid yet', () => provider.sign({ ...ADMIN, nbf: secondsFromNow(300) })],
  ['has no subject', '"sub"', () => provider.sign({ ...ADMIN, sub: undefined })],
  ['is not signed', 'not signed', () => new UnsecuredJWT(ADMIN).encode()],
  ['has a shared secret', 'not signed', () => provider.sign(ADMIN, { alg: 'HS256' }, new Uint8Array(32))],
  [
    'has a wrong key',
    'signature',
    async () => provider.sign(ADMIN, {}, (await generateKeyPair('ES256')).privateKey),
  ],
  ['is an ID token', 'ID token', () => provider.idToken()],
  ["is Keycloak's ID token", 'ID token', () => provider.sign({ ...ADMIN, typ: 'ID' })],
  ['is an ID token without a nonce', 'ID token', () => provider.sign({ ...ADMIN, azp: AUDIENCE })],
  ['has a number as its type', 'another kind', () => provider.sign(ADMIN, { typ: 5 })],
  ['is a logout token', 'another kind', () => provider.sign(ADMIN, { typ: 'logout+jwt' })],
])('a token that %s gets 401', async (_name, reason, make) => {
  const { status, headers, body } = await list(await make());
  expect([status, body.detail]).toEqual([401, expect.stringContaining(reason)]);
  expect(headers.get('www-authenticate')).toMatch(/^Bearer .*invalid_token/);
});

test("Keycloak's access token works, even with a nonce and the gateway as its client", async () => {
  expect(await statusOf(await provider.sign({ ...ADMIN, typ: 'Bearer', nonce: 'n', azp: AUDIENCE }))).toBe(
    200,
  );
});

test('a new key works at once, and made-up keys cause one fetch in five seconds', async () => {
  const old = await provider.sign(ADMIN);
  await provider.rotate();
  const [fetches, start] = [provider.keyFetches, performance.now()];
  expect(await statusOf(await provider.accessToken('admin'))).toBe(200);
  expect(await statusOf(old)).toBe(200);
  for (let count = 0; count < 30; count++)
    expect(await statusOf(await provider.sign(ADMIN, { kid: uniqueName() }))).toBe(401);
  expect(provider.keyFetches - fetches).toBeLessThanOrEqual(Math.ceil((performance.now() - start) / 5000));
});

test('known keys outlast an outage for a time, and a withdrawn key ends its tokens', async () => {
  const strict = { JWT_KEYS_REFRESH_MS: 200, JWT_KEYS_GRACE_MS: 2500, JWT_STRICT_TYPE: true };
  const other = await startGateway({ ...settings, ...strict, JWT_JWKS_URL: `${provider.issuer}/jwks` });
  const fresh = async (header) => statusOf(await provider.sign(ADMIN, { typ: 'at+jwt', ...header }), other);
  try {
    const remembered = await provider.accessToken('admin');
    expect(await statusOf(remembered, other)).toBe(200);
    expect(await fresh({ typ: 'JWT' })).toBe(401);

    provider.isDown = true;
    await eventually(() => other.output.join()).toContain("cannot fetch the identity provider's keys");
    expect(await Promise.all([fresh(), fresh({ kid: 'unknown' })])).toEqual([200, 503]);
    await expect.poll(fresh, { timeout: 20_000, interval: 250 }).toBe(503);
    expect(await statusOf(remembered, other)).toBe(200);

    provider.isDown = false;
    await eventually(fresh).toBe(200);
    await provider.rotate(0);
    await eventually(() => statusOf(remembered, other)).toBe(401);
  } finally {
    provider.isDown = false;
    await other.stop();
  }
});

test('a new key works at once also if the provider has only one, and does not name it', async () => {
  await provider.rotate(0);
  const other = await startGateway(settings);
  onTestFinished(() => other.stop());
  const fresh = async () => statusOf(await provider.sign(ADMIN, { kid: undefined }), other);
  expect(await fresh()).toBe(200);
  await provider.rotate(0);
  expect(await fresh()).toBe(200);
});

test('the log names the subject, and holds no token', async () => {
  const sub = uniqueName();
  await list(await provider.sign({ ...ADMIN, sub }));
  await eventually(() => gateway.output.join()).toContain(`"subject":"${sub}"`);
  const log = gateway.output.join();
  for (const part of sent.flatMap((token) => token.split('.')).filter(Boolean))
    expect(log).not.toContain(part);
  expect(log).not.toContain(settings.APP_PASSWORD);
});
