import { expect, test } from 'vitest';
import { columnOf } from '#gateway/iotdb/batch.js';
import { collectRows, resultOf } from '#gateway/iotdb/calls/rows.js';
import { queryWithoutSystemData } from '#gateway/iotdb/system-databases.js';

/** Runs `sql` on a table of cells by column, which applies LIMIT and OFFSET as the server does. */
async function query(sql, table) {
  const run = async (text) => {
    const [offset = 0, limit = Infinity] = ['OFFSET', 'LIMIT'].map(
      (word) => new RegExp(`${word} (\\d+)`).exec(text)?.[1],
    );
    const page = (cells) => cells.slice(Number(offset), Number(offset) + Number(limit));
    const infos = Object.keys(table).map((name) => ({ name, type: name === 'Time' ? 'INT32' : 'TEXT' }));
    const columns = infos.map(({ name, type }) => columnOf(type, page(table[name])));
    return resultOf(infos, 'Time' in table, [{ rowCount: columns[0].values.length, columns }]);
  };
  return (await collectRows(await queryWithoutSystemData(sql, run))).map((row) => Object.values(row).join());
}

const LISTING = { Database: ['root.__audit', 'root.a', 'root.__system', 'root.__auditor', 'root.b'] };
const POINTS = {
  Time: [1, 2, 3, 4],
  'root.__audit.d.s': ['x', 'x', 'x', null],
  'root.a.d.s': [null, 'a', null, 'b'],
};

test('rows of a system database are left out unless the statement names it', async () => {
  expect(await query('SHOW DATABASES', LISTING)).toEqual(['root.a', 'root.__auditor', 'root.b']);
  expect(await query('SHOW DATABASES root.__system', LISTING)).toEqual(LISTING.Database.slice(1));
});

test('its columns are left out, with the rows that had no other value', async () => {
  expect(await query('SELECT ** FROM root', POINTS)).toEqual(['2,a', '4,b']);
  const windows = { Time: [1], 'avg(root.__audit.d.s)': ['1'], 'avg(root.a.d.s)': [null] };
  expect(await query('SELECT avg(**) FROM root', windows)).toEqual(['1,']);
});

test('LIMIT and OFFSET count only the rows that are shown', async () => {
  expect(await query('SELECT ** FROM root LIMIT 1', POINTS)).toEqual(['2,a']);
  expect(await query('SELECT ** FROM root OFFSET 1', POINTS)).toEqual(['4,b']);
  expect(await query('SHOW DATABASES root.* LIMIT 2 OFFSET 1', LISTING)).toEqual([
    'root.__auditor',
    'root.b',
  ]);
});

test('a page that hidden rows have cut short is an error', async () => {
  const crowded = { Device: [...Array(100_001).fill('root.__system.d'), 'root.a.d'] };
  await expect(query('SHOW DEVICES LIMIT 1', crowded)).rejects.toThrow('name the databases');
});
