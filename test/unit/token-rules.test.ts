import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readSettings, UsageError } from '#gateway/config/settings.js';
import { TokenRules } from '#gateway/pipeline/auth/token-rules.js';

const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-rules-'));
afterAll(() => rmSync(folder, { recursive: true }));

const RULE = { when: {}, username: 'app', passwordEnv: 'APP_PASSWORD' };

function load(content) {
  const file = join(folder, 'rules.json');
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return new TokenRules(file, { APP_PASSWORD: 'secret' });
}
const withRule = (fields) => ({ version: 1, rules: [{ ...RULE, ...fields }] });

test.each([
  [{ roles: 'a' }, { roles: ['b', 'a'] }, { roles: 'a b' }],
  [{ roles: ['a', 'b'] }, { roles: 'b' }, { roles: ['c'] }],
  [{ scope: 'iot' }, { scope: 'openid iot' }, { scope: 'openid iot:read' }],
  [
    { level: 1, verified: true },
    { level: 1, verified: true },
    { level: '1', verified: true },
  ],
  [{ 'access.my.app.roles': 'a' }, { access: { 'my.app': { roles: ['a'] } } }, { access: { roles: ['a'] } }],
  [{ 'https://example.com/roles': 'a' }, { 'https://example.com/roles': ['a'] }, { roles: ['a'] }],
  [{ 'constructor.name': 'Object' }, { constructor: { name: 'Object' } }, {}],
])('%j matches %j, and not %j', (when, matching, other) => {
  const rules = load(withRule({ when }));
  expect(rules.apply(matching).credentials).toEqual({ username: 'app', password: 'secret' });
  expect(() => rules.apply(other)).toThrow(/No access rule/);
});

test('a claim becomes exactly one node, or the token is refused', () => {
  const rules = load(withRule({ paths: ['root.`{a}.b`.{org.id}.**'] }));
  const nodeOf = (id) => rules.apply({ org: { id } }).paths.patterns[0].slice('root.`{a}.b`.'.length, -3);
  expect(['acme', 7, '**', 'a.b', 'a`b', '`a`'].map(nodeOf)).toEqual([
    'acme',
    '`7`',
    '`**`',
    '`a.b`',
    '`a``b`',
    '```a```',
  ]);
  for (const id of [undefined, null, '', ['acme'], {}, true, 1.5, 2 ** 53, 'a\nb', 'root'])
    expect(() => nodeOf(id), String(id)).toThrow(/claim "org.id" cannot be part of a path/);
});

test.each([
  ['{"version": 1,', 'is not valid JSON'],
  [{ version: 1, rules: [] }, 'list of "rules"'],
  [{ version: 2, rules: [RULE] }, '"version": 1'],
  [withRule({ path: ['root.a.**'] }), '/rules/0: "path" is not known'],
  [withRule({ when: undefined }), '/rules/0/when'],
  [withRule({ when: { access: { roles: 'a' } } }), '/rules/0/when/access'],
  [withRule({ readOnly: 'yes' }), '/rules/0/readOnly'],
  [withRule({ readOnly: true, writeOnly: true }), 'not both'],
  [withRule({ passwordEnv: 'MISSING' }), 'variable MISSING is not set'],
  [withRule({ passwordEnv: 'my-Password' }), 'variable of this name is not set'],
  [withRule({ paths: [] }), '/rules/0/paths'],
  [withRule({ paths: null }), '/rules/0/paths'],
  [withRule({ paths: ['root.a.org_{org}.**'] }), 'whole node'],
  [withRule({ paths: ['{org}.**'] }), 'starts with the node "root"'],
  [withRule({ paths: ['root..a'] }), 'may not be empty'],
])('%j is refused in one line', (content, cause) => {
  expect(() => load(content)).toThrow(UsageError);
  expect(() => load(content)).toThrow(cause);
  expect(() => load(content)).toThrow(/^JWT_RULES_FILE [^\n]+$/);
});

test('keys come only from HTTPS or from loopback, and the settings only together', () => {
  const check = (more) => () => readSettings({ JWT_AUDIENCE: 'a', JWT_RULES_FILE: 'f', ...more });
  for (const JWT_ISSUER of ['https://id.example.com/realms/a', 'http://localhost:8080', 'http://[::1]'])
    expect(check({ JWT_ISSUER })).not.toThrow();
  for (const JWT_ISSUER of ['http://id.example.com', 'http://127.0.0.1.example.com', 'plant', ''])
    expect(check({ JWT_ISSUER })).toThrow(/JWT_ISSUER/);
  expect(check({ JWT_ISSUER: 'plant', JWT_JWKS_URL: 'https://id.example.com/keys' })).not.toThrow();
  expect(check({ JWT_ISSUER: 'plant', JWT_JWKS_URL: 'http://id.example.com/keys' })).toThrow(/JWT_JWKS_URL/);
});
