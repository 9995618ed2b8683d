import { expect, test } from 'vitest';
import { parseStatement } from '#gateway/modules/sql/read-statement.js';
import { concernsUsers, whyNotAQuery } from '#gateway/modules/sql/statement.js';

const textOf = async (sql, params, dialect) =>
  (await parseStatement({ sql, params, dialect })).text.replace(/ +/g, ' ').trim();

test('a ? is a quantifier inside a row pattern, and a parameter around it', async () => {
  const sql = (mark) =>
    `SELECT pattern( ${mark} ) FROM t MATCH_RECOGNIZE (PATTERN /**/ (A? (B|C)?? D+? E{2,}?) DEFINE B AS v > ${mark} )`;
  expect(await textOf(sql('?'), [1, 1], 'table')).toBe(sql(1).replace('/**/ ', ''));
});

test.each([
  ['FROM t SELECT a', true],
  ['DEBUG SELECT a FROM root.a.b', true],
  ['debug explain analyze SELECT a FROM root.a.b', true],
  ['DEBUG', false],
  ['DEBUG USE x', false],
  ['DEBUG DELETE FROM root.a.b', false],
  ['DEBUG SELECT a, b, c, d, e, f, g, h INTO root.c(d) FROM root.a.b', false],
  ["COPY t TO 'file'", false],
])('whether %s is a query: %s', async (sql, isQuery) => {
  expect(whyNotAQuery(await parseStatement({ sql })) === undefined).toBe(isQuery);
});

test('DEBUG does not hide that a statement changes a user', async () => {
  expect(concernsUsers(await parseStatement({ sql: "DEBUG ALTER USER a SET PASSWORD 'b'" }))).toBe(true);
});

test('parameters are quoted for the dialect', async () => {
  const params = [{ name: 'a`"b' }, { duration: '1mo2s' }, { time: '1970-01-01T00:00:01Z' }, [1, "'", null]];
  expect(await textOf('A ????', params)).toBe("A `a``\"b` 1mo2000ms 1000 1, '''', null");
  expect(await textOf('A ?', [params[0]], 'table')).toBe('A "a`""b"');
});

test.each([
  [{ path: 'root.a limit 1' }, '/params/0'],
  [{ name: '' }, '/params/0'],
  [{ time: '1 OR true' }, '/params/0'],
  [{ duration: true }, '/params/0'],
  [{ path: 'root.a', name: 'b' }, '/params/0'],
  [{ constructor: 'a' }, '/params/0'],
  [[], '/params/0'],
  [[1, [2]], '/params/0/1'],
])('the parameter %j is refused', async (param, pointer) => {
  await expect(textOf('A ?', [param])).rejects.toMatchObject({ errors: [{ pointer }] });
});

test.each([
  ['characters', 'a '.repeat(2 ** 21 + 1), []],
  ['characters', 'A ?, ?', Array(2).fill("'".repeat(2 ** 20))],
  ['words, values and signs', 'a,'.repeat(500_001), []],
  ['words, values and signs', 'A IN (?)', [Array(500_000).fill(1)]],
  ['characters in one word', `SELECT ${'1'.repeat(4998)}INTO`, []],
  ['levels of brackets', `A ${'('.repeat(201)}`, []],
])('the limit of %s holds: %#', { tags: 'large' }, async (limit, sql, params) => {
  await expect(textOf(sql, params)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining(limit),
  });
});
