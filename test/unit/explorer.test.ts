import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Clock } from '../../src/modules/pages/static/explorer/clock.js';
import { timeTicks } from '../../src/modules/pages/static/explorer/time-axis.js';
import { numberAxis } from '../../src/modules/pages/static/explorer/value-axis.js';

const [MS, US, NS] = [1000n, 1_000_000n, 1_000_000_000n].map((second) => new Clock(second));
const clocks = fc.constantFrom(MS, US, NS);
const times = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).chain((time) => fc.constantFrom(time, time >> 20n));
const check = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 500 });

describe("the explorer's clock", () => {
  test.each([
    [MS, -1n, '1969-12-31 23:59:59.999'],
    [US, 1_700_000_000_120_000n, '2023-11-14 22:13:20.120'],
    [NS, 1_700_000_000_000_000_001n, '2023-11-14 22:13:20.000000001'],
    [MS, 2n ** 62n, '4611686018427387904'],
  ])('prints case %#', (clock, time, text) => expect(clock.print(time)).toBe(text));

  test('reads back whatever it prints', () => {
    check(clocks, times, (clock, time) => clock.read(clock.print(time)) === time);
  });

  test.each(['', 'noon', '2025', '2025-02-30', '2025-01-01 25:00'])('refuses "%s"', (text) => {
    expect(MS.read(text)).toBeUndefined();
  });
});

describe("the explorer's axes", () => {
  test.each([
    [MS, '2024-11-15', '2025-03-15', ['2024-12', '2025-01', '2025-02', '2025-03']],
    [MS, '2011-06-01', '2026-01-01', ['2015', '2020', '2025']],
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
