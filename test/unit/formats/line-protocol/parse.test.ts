import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findMerges } from '#gateway/formats/line-protocol/merges.js';
import { readLines } from '#gateway/formats/line-protocol/reader.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { draftsOf, OPTIONS, parsed, properties } from './properties.js';
import { cases } from '../../random.js';

function read(lines) {
  const result = runAtOnce(readLines(Buffer.from(lines.join('\n')), OPTIONS));
  return { ...result, drafts: draftsOf(result) };
}
const numbered = (length, line) => Array.from({ length }, (_, at) => line(at));

test.each(Object.entries(properties))('%s', (_, property) => fc.assert(property, cases(50)));

test.each([
  ['1', 1],
  ['-1.5e+78', -1.5e78],
  ['1.', 1],
  ['.5E1', 5],
  ['-9223372036854775808i', -(2n ** 63n)],
  ['18446744073709551615u', 2n ** 64n - 1n],
  ['T', true],
  ['False', false],
  ['""', ''],
  ['"true"', 'true'],
  [String.raw`"a\"b\\c\n, d=e"`, String.raw`a"b\c\n, d=e`],
])('reads the value %s', (text, value) => {
  expect(parsed(`m v=${text}`)[0].fields).toEqual([['v', value]]);
});

test('reads a number the same, whatever follows it', () => {
  const property = fc.property(fc.stringMatching(/^-?\d{0,17}\.?\d{0,4}i?$/), (text) => {
    const [[last], [middle]] = [parsed(`m v=${text}`), parsed(`m v=${text},w=1`)];
    expect(middle.fields?.[0] ?? middle).toEqual(last.fields?.[0] ?? last);
  });
  fc.assert(property, cases(300));
});

test('reads the field keys of a line by themselves, however like those of the line before', () => {
  const lines = [
    'm a=1,b=2',
    'm ab=1,b=2',
    String.raw`m ab\=c=1`,
    'm ab\\',
    String.raw`m ab\=d=1`,
    'm a=1,c=2',
    'm =1',
  ];
  const withoutLine = (point) => (typeof point === 'string' ? point.replace(/^line \d+/, '') : point);
  expect(parsed(lines.join('\n')).map(withoutLine)).toEqual(
    lines.map((line) => withoutLine(parsed(line)[0])),
  );
});

test('of a field that a line repeats, the last value counts', () => {
  const { records } = read(['m a=1,b=2,a=3', 'm a=4,b=5,a=6']);
  expect([records.shapes[1].measurements, records.values.numbers]).toEqual([
    ['a', 'b'],
    [3, 2, 6, 5],
  ]);
});

test('a long body keeps no records, and its values and merges keep their lines', { tags: 'large' }, () => {
  const lines = read([
    '# note',
    ...numbered(60_000, (at) => `m v${at % 2}=${at} ${at}000001`),
    'm v1=-1 1000002',
  ]);
  const placed = lines.drafts.flatMap(({ times, columns }) =>
    columns.flatMap((source) => {
      const { values, nulls } = source.build('DOUBLE', expect.unreachable);
      const rows = [...times.keys()].filter((row) => !nulls?.[row]);
      return rows.map((row) => `${times[row]} ${source.measurement} ${values[row]} ${source.locate(row)}`);
    }),
  );
  const expected = [
    ...numbered(60_000, (at) => `${at} v${at % 2} ${at} line ${at + 2}`),
    '1 v1 -1 line 60002',
  ];
  expect([lines.records.length, placed.sort().join()]).toEqual([0, expected.sort().join()]);
  const { floored, merged } = runAtOnce(findMerges(lines, new Map()));
  expect([floored, merged.listed]).toEqual([
    60_001,
    [{ pointer: 'line 3', detail: 'root.db.m.v1 keeps the value of line 60002' }],
  ]);
});

test('puts the same series key below the database of each request', () => {
  const devices = ['one', 'two', 'one'].map(
    (name) =>
      runAtOnce(readLines(Buffer.from('m v=1'), { ...OPTIONS, prefix: ['root', name] })).records.devices[0],
  );
  expect(devices).toEqual(['root.one.m', 'root.two.m', 'root.one.m']);
});

test.each(['m v="TEXT"', 'm v=1 TEXT', 'm,t=TEXT v=1', 'm v=TEXT', '#TEXT'])(
  'a line like %s may have 2 MiB',
  (line) => {
    const sized = (size) => line.replace('TEXT', 'a'.repeat(size + 4 - line.length));
    expect(parsed(`${sized(2 ** 21)}\n${' \n'.repeat(2000)}m w=2`).at(-1).fields).toEqual([['w', 2]]);
    expect(() => parsed(`${sized(2 ** 21 + 1)}\nm w=2`)).toThrow('Line 1 goes on for over 2097152 bytes');
  },
);

test('keeps quotes and other backslashes in names', () => {
  expect(parsed(String.raw`"m"=\ x,path=\\host\new\ dir a\=b=1   -7 `, 1000n)).toEqual([
    {
      measurement: '"m"= x',
      tags: [['path', String.raw`\\host\new dir`]],
      fields: [['a=b', 1]],
      time: -7000n,
    },
  ]);
});

test.each(
  [
    ['m', 'has no fields'],
    [',t=1 v=1', 'measurement is missing'],
    ['m,t= v=1', 'leave out empty tags'],
    ['m,t=a=b v=1', 'is not key=value'],
    ['m,t=1,t=2 v=1', '"t" is repeated'],
    ['m,t=a b v=1', '"b" is not field=value'],
    ['m =1', 'has no key'],
    ['m v=1,5', '"5" is not field=value'],
    ['m v=', 'no field value'],
    ['m v=+1', 'no field value'],
    ['m v=0x10', 'no field value'],
    ['m v=1.5i', 'no field value'],
    ['m v=-1u', 'no field value'],
    ['m v=tRUE', 'no field value'],
    ['m v=größe', '"größe" is no field value'],
    ['m v=1e999', 'too big'],
    ['m v=9223372036854775808i', 'outside the range'],
    ['m v=18446744073709551616u', 'outside the range'],
    ['m v="a"b"', 'escape its quotes'],
    ['m v="a\\"\nm v=1', 'no closing quote'],
    ['m v=1 1.5', 'no timestamp'],
    ['m v=1 1 2', 'no timestamp'],
    ['m v=1 9223372036854775807', 'check the precision'],
    [`m,${numbered(3000, (at) => `t${at}=1`)} v=1`, 'longer than a path'],
  ].map((row) => row.toReversed()),
)('refuses a line with "%s"', (cause, line) => {
  expect(parsed(line)).toEqual([expect.stringContaining(cause)]);
});

test('reads UTF-8 and UTF-16 with a byte-order mark, and refuses other encodings line by line', () => {
  const text = 'größe v="ü" 1\nm v=1 2';
  const utf16 = () => Buffer.from(`\ufeff${text}`, 'utf16le');
  for (const body of [`\ufeff${text}`, utf16(), utf16().swap16()]) expect(parsed(body)).toEqual(parsed(text));
  expect(parsed(Buffer.from(text, 'latin1'))).toEqual([
    expect.stringMatching(/^line 1.*UTF-8/),
    parsed(text)[1],
  ]);
  expect(() => parsed(utf16().subarray(0, -1))).toThrow('UTF-16');
});

test('lines without fields in common make no table of nulls', () => {
  const { drafts } = read(numbered(1000, (at) => `m f${at}=1 ${at}`));
  expect(drafts.reduce((cells, { times, columns }) => cells + times.length * columns.length, 0)).toBe(1000);
});

test('bounds the series of a body, and the length of names', { tags: 'large' }, () => {
  const fields = (count) => numbered(count, (at) => `f${at}=1`).join();
  expect(() => read([`m ${fields(20_001)}`])).toThrow('20000 measurements in a line');
  expect(() => read(numbered(11, (at) => `m${at} ${fields(20_000)}`))).toThrow('200000 series');
  expect(() => read(numbered(50_001, (at) => `m,t=${at} v=1`))).toThrow('50000 devices');
  expect(() => read([`${'m'.repeat(4000)} ${fields(11_000)}`])).toThrow('characters');
  const { drafts, badLines } = read([`m,t=${'x'.repeat(5000)} v=1`, `m v=1,${'x'.repeat(5000)}=1`]);
  expect([drafts, badLines.count]).toEqual([[], 2]);
});
