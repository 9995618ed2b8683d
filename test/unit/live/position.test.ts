import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { columnOf } from '#gateway/iotdb/batch.js';
import { resultOf } from '#gateway/iotdb/calls/rows.js';
import { INT64_MAX, INT64_MIN } from '#gateway/iotdb/data-types.js';
import { Refusal } from '#gateway/errors/faults.js';
import { readCursor, digestOf, tagOf, writeCursor } from '#gateway/modules/live/cursor.js';
import { collectPage, readGaps } from '#gateway/modules/live/pages.js';
import { MAX_SERIES, Position } from '#gateway/modules/live/position.js';
import { cases } from '../random.js';

const scope = digestOf(['root.**']);
const fresh = () => new Position(scope, { floor: INT64_MIN, salt: 0, marks: [] });
const resumed = (position) => new Position(scope, readCursor(position.cursor, scope));

function passAll(position, newest) {
  for (const { path, to } of position.gaps(newest)) position.pass(path, to);
  return position;
}

/** Answers page requests from a map of paths to times, with at most `mostRows` rows in a page. */
function readerOf(stored, mostRows, valueOf = () => '') {
  return ({ paths, from, to, rowLimit }) => {
    const all = new Set(paths.flatMap((path) => stored.get(path)));
    const times = [...all].filter((time) => time >= from && time <= to).sort((a, b) => (a < b ? -1 : 1));
    const cellsOf = (path) => {
      const own = new Set(stored.get(path));
      return times.map((time) => (own.has(time) ? valueOf(time) : null));
    };
    const columns = [columnOf('TIMESTAMP', times), ...paths.map((path) => columnOf('TEXT', cellsOf(path)))];
    const names = ['Time', ...paths].map((name) => ({ name }));
    const result = resultOf(names, true, [{ rowCount: times.length, columns }]);
    return collectPage(result, { paths, rowLimit: Math.min(rowLimit, mostRows) });
  };
}

describe('a position', () => {
  it('delivers every point once and in order, wherever it is cut off and however its series advance', async () => {
    const write = fc.record({ series: fc.nat(130), steps: fc.array(fc.bigInt(1n, 50n), { maxLength: 3 }) });
    const round = fc.record({ writes: fc.array(write, { maxLength: 150, size: 'max' }), taken: fc.nat(200) });
    const property = fc.asyncProperty(
      fc.array(round, { maxLength: 4 }),
      fc.integer({ min: 10, max: 60 }),
      async (rounds, rows) => {
        const [stored, delivered] = [new Map(), new Map()];
        const append = (map, path, time) => map.set(path, [...(map.get(path) ?? []), time]);
        let position = fresh();
        for (const { writes, taken } of [...rounds, { writes: [], taken: Infinity }]) {
          for (const { series, steps } of writes)
            for (const step of steps)
              append(stored, `s${series}`, (stored.get(`s${series}`)?.at(-1) ?? BigInt(series - 60)) + step);
          const newest = new Map([...stored].map(([path, times]) => [path, times.at(-1)]));
          let left = taken;
          for await (const points of readGaps(position.gaps(newest), readerOf(stored, rows)))
            for (const { path, time } of points) {
              if (left-- <= 0) break;
              append(delivered, path, time);
              position.pass(path, time);
            }
          position = resumed(position);
        }
        expect(delivered).toEqual(stored);
      },
    );
    await fc.assert(property, cases(10));
  });

  it('fits a header with the most series, spread over all of time', () => {
    const step = (INT64_MAX - INT64_MIN) / BigInt(MAX_SERIES - 1);
    const newest = new Map(
      Array.from({ length: MAX_SERIES }, (_, at) => [`s${at}`, INT64_MAX - BigInt(at) * step]),
    );
    const position = passAll(fresh(), newest);
    expect(position.cursor.length).toBeLessThan(63 * 1024);
    expect(resumed(position).gaps(newest)).toEqual([]);
  });

  it('remembers a series that is away for a while, until room runs out', () => {
    const away = new Map([['away', 5n]]);
    const position = resumed(passAll(resumed(passAll(fresh(), away)), new Map([['other', 1n]])));
    expect(resumed(position).gaps(away)).toEqual([]);
    passAll(position, new Map(Array.from({ length: MAX_SERIES }, (_, at) => [`s${at}`, 1n])));
    expect(position.size).toBe(MAX_SERIES);
  });

  describe('with two series of the same tag', () => {
    const twins = new Map([
      ['s31704', 5n],
      ['s85496', 9n],
    ]);

    it('keeps them apart', () => {
      expect(new Set([...twins.keys()].map((path) => tagOf(path, 0))).size).toBe(1);
      const later = new Map([...twins.keys()].map((path) => [path, 20n]));
      expect(
        resumed(passAll(fresh(), twins))
          .gaps(later)
          .map(({ from }) => from),
      ).toEqual([6n, 10n]);
    });

    it('refuses to guess which of them a cursor means', () => {
      const position = resumed(passAll(fresh(), new Map([...twins].slice(0, 1))));
      expect(() => position.gaps(twins)).toThrow('cannot tell');
    });
  });
});

describe('pages', () => {
  const upTo = (length) => Array.from({ length }, (_, at) => BigInt(at));

  it('do not read the history of a fast series again for the sake of a slow one', async () => {
    const read = readerOf(new Map(Object.entries({ fast: upTo(5000), slow: [4990n] })), 100);
    const gaps = [
      { path: 'fast', from: 4999n, to: 4999n },
      { path: 'slow', from: 0n, to: 4990n },
    ];
    const pages = [];
    for await (const points of readGaps(gaps, read)) pages.push(points.map(({ time }) => time));
    expect(pages).toEqual([[], [4990n], [4999n]]);
  });

  it('hold fewer points when their values are long', async () => {
    const value = 'x'.repeat(2 ** 20);
    const read = readerOf(new Map([['a', upTo(100)]]), Infinity, () => value);
    const sizes = [];
    for await (const { length } of readGaps([{ path: 'a', from: 0n, to: 99n }], read)) sizes.push(length);
    expect(Math.max(...sizes)).toBe(5);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(100);
  });
});

describe('a cursor', () => {
  const contents = { floor: -3n, salt: 2, marks: [{ tag: 2 ** 32 - 1, next: INT64_MAX + 1n }] };
  const cursor = writeCursor(contents, scope);

  it('is read as it was written', () => {
    expect(readCursor(cursor, scope)).toEqual(contents);
  });

  it('is refused when it is cut or changed', () => {
    for (let at = 0; at < cursor.length - 1; at++) {
      const changed = cursor.slice(0, at) + (cursor[at] === 'A' ? 'B' : 'A') + cursor.slice(at + 1);
      for (const text of [changed, cursor.slice(0, at)])
        expect(readCursor(text, scope)).toBeInstanceOf(Refusal);
    }
  });

  it('is refused with a time that IoTDB cannot hold', () => {
    const text = writeCursor({ floor: 2n ** 65n, salt: 0, marks: [] }, scope);
    expect(readCursor(text, scope)).toBeInstanceOf(Refusal);
  });
});
