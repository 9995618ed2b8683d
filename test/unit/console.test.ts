import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Clock } from '../../web/console/plot/clock.js';
import { pathsOf } from '../../web/console/plot/line.js';
import { timeTicks } from '../../web/console/plot/time-axis.js';
import { numberAxis } from '../../web/console/plot/value-axis.js';
import { readResult } from '../../web/console/sql/read-result.js';
import { placeOfError, statementAt } from '../../web/console/sql/statements.js';
import { cases } from './random.js';

const BERLIN = new Clock(1000n, 'Europe/Berlin');
const [MS, US, NS] = [1000n, 1_000_000n, 1_000_000_000n].map((second) => new Clock(second));
const clocks = fc.constantFrom(MS, US, NS);
const times = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).chain((time) => fc.constantFrom(time, time >> 20n));
const check = (...property) => fc.assert(fc.property(...property), cases(100));

describe("the console's clock", () => {
  test.each([
    [MS, -1n, '1969-12-31 23:59:59.999'],
    [US, 1_700_000_000_120_000n, '2023-11-14 22:13:20.120'],
    [NS, 1_700_000_000_000_000_001n, '2023-11-14 22:13:20.000000001'],
    [MS, 2n ** 62n, '4611686018427387904'],
  ])('prints case %#', (clock, time, text) => expect(clock.print(time)).toBe(text));

  test('reads back whatever it prints', () => {
    check(clocks, times, (clock, time) => clock.read(clock.print(time)) === time);
  });

  test.each([
    ['2024-07-01 12:00', '2024-07-01T10:00:00Z', '2024-07-01 12:00:00'],
    ['2024-10-27 02:30', '2024-10-27T00:30:00Z', '2024-10-27 02:30:00'],
    ['2024-03-31 02:30', '2024-03-31T01:30:00Z', '2024-03-31 03:30:00'],
    ['2024-01-01T00:30:00-05:30', '2024-01-01T06:00:00Z', '2024-01-01 07:00:00'],
  ])('reads and prints %s in Berlin', (text, instant, printed) => {
    expect(BERLIN.read(text)).toBe(BigInt(Date.parse(instant)));
    expect(BERLIN.print(BERLIN.read(text))).toBe(printed);
  });

  test.each(['', 'noon', '2025', '2025-02-30', '2025-01-01 25:00'])('refuses "%s"', (text) => {
    expect(MS.read(text)).toBeUndefined();
  });
});

describe("the console's axes", () => {
  test.each([
    [MS, '2024-11-15', '2025-03-15', ['2024-12', '2025-01', '2025-02', '2025-03']],
    [MS, '2011-06-01', '2026-01-01', ['2015', '2020', '2025']],
    [BERLIN, '2024-03-30', '2024-04-02 12:00', ['2024-03-30', '2024-03-31', '2024-04-01', '2024-04-02']],
    [BERLIN, '2024-10-27 01:00', '2024-10-27 03:30', ['01:00', '02:00', '02:00', '03:00']],
    [US, '2025-01-01 22:30', '2025-01-02 01:30', ['23:00', '2025-01-02', '01:00']],
    [NS, '2025-01-01 10:00:07.000000001', '2025-01-01 10:00:07.00000003', [':07.00000001', ':07.00000002']],
  ])('mark round times, case %#', (clock, from, to, labels) => {
    const ticks = timeTicks({ start: clock.read(from), end: clock.read(to), clock }, 4);
    expect(ticks.map(({ label }) => label)).toEqual(labels);
  });

  test('have a few times within any range', () => {
    check(clocks, times, fc.bigInt(0n, 63n), (clock, start, bits) => {
      const end = start + 2n ** bits;
      const ticks = timeTicks({ start, end, clock }, 8);
      return ticks.length > 0 && ticks.length <= 9 && ticks.every(({ time }) => time >= start && time < end);
    });
  });

  test('have labels for the largest doubles, also in a low plot', () => {
    expect(numberAxis([-1.7e308, 1.7e308], 3).ticks.map(({ label }) => label)).toEqual([
      '-1e+308',
      '0',
      '1e+308',
    ]);
  });

  test('place any finite values within the plot, beside distinct labels', () => {
    check(
      fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1, maxLength: 3 }),
      (values) => {
        const { place, ticks } = numberAxis(values, 4);
        expect(values.filter((value) => !(place(value) > 0 && place(value) < 1))).toEqual([]);
        expect(ticks.length).toBeGreaterThan(0);
        expect(new Set(ticks.map(({ label }) => label)).size).toBe(ticks.length);
      },
    );
  });
});

describe("the console's lines", () => {
  const draw = (xs, y = (x) => x) =>
    pathsOf(
      xs.map((x) => ({ x, y: y(x) })),
      0,
      false,
    );
  const piecesOf = (...line) => draw(...line).line.match(/M/g).length;
  const every = (step, from, to) => Array.from({ length: (to - from) / step }, (_, at) => from + at * step);

  test('break at an outage, and at a value that has no height', () => {
    expect(piecesOf([...every(2, 0, 100), ...every(2, 120, 200)])).toBe(2);
    expect(piecesOf(every(2, 0, 100), (x) => (x === 50 ? undefined : 1))).toBe(2);
  });

  test('stay whole where points are sparse or irregular', () => {
    expect(piecesOf([0, 500])).toBe(1);
    expect(piecesOf([0, 1, 2, 30, 31, 70, 71, 72, 130, 135, 190])).toBe(1);
  });

  test('mark a point that stands alone', () => {
    expect(draw([...every(2, 0, 100), 300, ...every(2, 400, 500)]).dots).toBe('M300.0 300.0h0');
  });

  test('keep a spike among 100,000 points, in a short path', () => {
    const { line } = draw(every(1 / 128, 0, 800), (x) => (x === 400.125 ? 777 : 1));
    expect(line).toContain('V777.0');
    expect(line.length).toBeLessThan(30_000);
  });
});

describe("the console's SQL page", () => {
  test.each([
    ['tree', 'a; b|; c', 'b'],
    ['tree', 'a;| b', 'a'],
    ['tree', "|-- x;\na ';' `;` /* ; */ b -- c\n; d", "a ';' `;` /* ; */ b"],
    ['tree', 'select 5--1|; b', 'select 5--1'],
    ['table', 'select 5|--1; b', 'select 5'],
  ])('finds the statement at the cursor: %s %j', (dialect, marked, wanted) => {
    const text = marked.replace('|', '');
    const { from, to } = statementAt(text, marked.indexOf('|'), dialect);
    expect(text.slice(from, to)).toBe(wanted);
  });

  test.each([
    ['tree', 'line 2:4 mismatched input', "select\n'😀' frm x", 'frm'],
    ['table', 'line 1:8: mismatched input', 'select from x', 'from'],
    ['tree', "line 1:13 mismatched input '<EOF>'", 'select a from', 'from'],
    ['tree', "The ' at character 8 is never closed", "select 'a", "'"],
    ['table', "Column 'rmp' cannot be resolved", 'select RMP from x', 'RMP'],
  ])('places an error: %s %s', (dialect, message, sql, word) => {
    const { from, to } = placeOfError(message, sql, dialect);
    expect(sql.slice(from, to)).toBe(word);
  });

  test('reads a result that arrives in any pieces, and says when it has left rows out', async () => {
    const texts = fc.string({ unit: fc.constantFrom('[', ']', '"', '\\', ',', 'é') });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(texts, fc.integer())),
      fc.integer({ min: 1, max: 9 }),
      async (rows, size) => {
        const columns = [{ name: '[["', type: 'TEXT' }];
        const bytes = Buffer.from(JSON.stringify({ columns, rows, rowCount: rows.length }));
        const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
          bytes.subarray(at * size, (at + 1) * size),
        );
        const result = await readResult(new Response(ReadableStream.from(pieces)), 4);
        expect(result).toMatchObject({ columns, rows: rows.slice(0, 4), cut: rows.length > 4 });
      },
    );
    await fc.assert(property, cases(20));
    await expect(readResult(new Response('{"columns":[],"rows":[[1],'))).rejects.toThrow();
  });
});
