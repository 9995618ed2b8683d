import { describe, expect, test } from 'vitest';
import { api, Client } from '../support/api.js';

const anonymous = new Client(api.url, null);
const HTML = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

describe('/graphql', () => {
  test("gives a browser's visit the playground, without a login", async () => {
    const { status, headers, body } = await anonymous.get('/graphql', HTML);
    expect(status).toBe(200);
    expect(headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(headers.get('vary')).toContain('Accept');
    expect(body).toContain('graphiql.min.js');
  });

  test.each([
    ['GET', '/graphql', undefined, { accept: 'application/json' }],
    ['GET', '/graphql', undefined, { accept: '*/*' }],
    ['GET', '/graphql?query={databases{name}}', undefined, HTML],
    ['GET', '/graphql?%71uery={databases{name}}', undefined, HTML],
    ['POST', '/graphql', { query: '{databases{name}}' }, HTML],
  ])('asks for a login on %s %s %j %j', async (method, path, body, headers) => {
    const reply = await anonymous.request(method, path, body, headers);
    expect(reply.status).toBe(401);
    expect(reply.body.errors[0].extensions.code).toBe('UNAUTHENTICATED');
  });

  test('runs a query in the URL, also for a client that accepts HTML', async () => {
    const headers = { ...HTML, 'apollo-require-preflight': 'true' };
    expect(await api.ok('/graphql?query={__typename}', undefined, headers)).toEqual({
      data: { __typename: 'Query' },
    });
  });
});

describe('static files', () => {
  test.each(['/', '/graphql', '/docs'])('%s may run only its own scripts', async (path) => {
    const policy = (await anonymous.get(path, HTML)).headers.get('content-security-policy');
    expect(policy.split('; ')).toEqual(
      expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]),
    );
  });

  test('are not sent again while they are unchanged', async () => {
    const path = '/assets/console.js';
    const { headers } = await anonymous.get(path);
    expect(headers.get('content-type')).toBe('text/javascript; charset=utf-8');
    const unchanged = { 'if-none-match': headers.get('etag') };
    expect(await anonymous.get(path, unchanged)).toMatchObject({ status: 304, body: '' });
    expect((await anonymous.get('/assets/docs.js', unchanged)).status).toBe(200);
  });

  test('include the licences of the libraries in them', async () => {
    const licences = await anonymous.ok('/assets/licenses.txt');
    for (const name of [
      'graphiql',
      'graphql-ws',
      'react',
      'react-dom',
      'preact',
      '@codemirror/view',
      'style-mod',
    ])
      expect(licences.split(`===== ${name} =====`)[1].split('=====')[0]).toContain(
        'Permission is hereby granted',
      );
  });

  test.each(['', 'common', 'missing.js', '..%2Fmain.js', '%00'])('/assets/%s is not found', async (name) => {
    expect(await anonymous.get(`/assets/${name}`)).toMatchObject({
      status: 404,
      body: { code: 'NOT_FOUND' },
    });
  });
});
