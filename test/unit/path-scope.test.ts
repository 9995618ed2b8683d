import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PathScope } from '#gateway/data/path-scope/path-scope.js';
import { mayOverlap } from '#gateway/data/path-scope/patterns.js';
import { cases } from './random.js';

const NAMES = ['a', 'ab', 'b', '`a.*`'];
const NODES = [...NAMES, '*', '*', '**', '**', '**', 'a*', '*b', '*a*'];
const DEPTH = 5;

/** Every path of up to `DEPTH` nodes below root. The model works on these lists, and on nothing else. */
const PATHS = [['root']];
for (const nodes of PATHS) if (nodes.length <= DEPTH) PATHS.push(...NAMES.map((name) => [...nodes, name]));
PATHS.shift();

const spaced = PATHS.map((nodes) => nodes.join(' '));
const textOf = (nodes) => nodes.join('.');
const split = (pattern) => pattern.match(/`[^`]*`|[^.]+/g);

function matchesOf(pattern) {
  const sources = pattern.map((node) =>
    node === '**'
      ? '.+'
      : node.startsWith('`')
        ? node.replace(/[.*]/g, '\\$&')
        : node.replaceAll('*', '\\S*'),
  );
  const expression = new RegExp(`^${sources.join(' ')}$`);
  return PATHS.filter((_, at) => expression.test(spaced[at]));
}

const patternOf = (maxLength) =>
  fc.array(fc.constantFrom(...NODES), { minLength: 1, maxLength }).map((nodes) => ['root', ...nodes]);
const scopes = (maxLength) => fc.array(patternOf(maxLength), { minLength: 1, maxLength: 3 });
const sorted = (paths) => paths.map(textOf).sort();

test('a listing gives each series that is both asked for and inside exactly once', () => {
  fc.assert(
    fc.property(scopes(4), patternOf(4), (limits, request) => {
      const scope = new PathScope(limits.map(textOf));
      const inside = new Set(limits.flatMap(matchesOf));
      const expected = matchesOf(request).filter((path) => inside.has(path));
      const listed = () =>
        scope
          .listing(textOf(request), 'series')
          .flatMap(({ pattern, keeps }) =>
            matchesOf(split(pattern)).filter((path) => keeps?.(textOf(path)) ?? true),
          );
      const isExact = request.slice(1).every((node) => NAMES.includes(node));
      if (isExact && expected.length === 0) expect(listed).toThrow(/outside/);
      else expect(sorted(listed())).toEqual(sorted(expected));
    }),
    cases(40),
  );
});

test('a pattern that is said to be inside is, and patterns that are said to be apart are', () => {
  fc.assert(
    fc.property(scopes(4), patternOf(4), (limits, request) => {
      const scope = new PathScope(limits.map(textOf));
      const inside = new Set(limits.flatMap(matchesOf));
      const pieces = scope.piecesOf(request);
      for (const piece of [request, ...pieces])
        if (scope.has(textOf(piece)))
          expect(matchesOf(piece).filter((path) => !inside.has(path))).toEqual([]);
      const first = new Set(matchesOf(limits[0]));
      if (matchesOf(request).some((path) => first.has(path)))
        expect(mayOverlap(request, limits[0])).toBe(true);
    }),
    cases(40),
  );
});

test('series, devices and inner nodes are shown exactly if they lead inside', () => {
  // These are short enough that whatever lies below them in a scope has an example among the paths.
  const short = (paths) => paths.filter(({ length }) => length <= 4);
  const where = (holds) => sorted(short(PATHS)).filter(holds);
  fc.assert(
    fc.property(scopes(3), patternOf(3), (limits, request) => {
      const scope = new PathScope(limits.map(textOf));
      const inside = limits.flatMap(matchesOf);
      const series = new Set(inside.map(textOf));
      const devices = new Set(inside.map((nodes) => textOf(nodes.slice(0, -1))));
      const above = new Set(inside.flatMap((nodes) => nodes.map((_, at) => textOf(nodes.slice(0, at)))));
      expect(where((path) => scope.has(path))).toEqual(where((path) => series.has(path)));
      expect(where((path) => scope.showsDevice(path))).toEqual(where((path) => devices.has(path)));
      expect(where((path) => scope.showsNode(path))).toEqual(where((path) => above.has(path)));
      for (const device of where((path) => scope.hasWholeDevice(path)))
        expect(NAMES.every((name) => series.has(`${device}.${name}`))).toBe(true);
      fc.pre(request.slice(1).some((node) => !NAMES.includes(node)));
      const listed = scope
        .listing(textOf(request), 'devices')
        .flatMap(({ pattern, keeps }) =>
          matchesOf(split(pattern)).filter((path) => keeps?.(textOf(path)) ?? true),
        );
      expect(sorted(short(listed))).toEqual(
        sorted(short(matchesOf(request))).filter((path) => devices.has(path)),
      );
    }),
    cases(15),
  );
});

test('the usual scope needs one statement and no filter', () => {
  const scope = new PathScope(['root.fleet.acme.**']);
  expect(scope.listing('root.**', 'series')).toEqual([{ pattern: 'root.fleet.acme.**' }]);
  expect(scope.listing('root.*.*.pump*', 'devices')).toEqual([{ pattern: 'root.fleet.acme.pump*' }]);
  expect(scope.listing('root.fleet.bolt.**', 'series')).toEqual([]);
  expect(
    ['root.fleet.acme2.d.v', 'root.fleet.`acme.d`.v', 'root.fleet.acme'].some((path) => scope.has(path)),
  ).toBe(false);
});

test('a pattern with very many wildcards is filtered instead of being split', () => {
  const scope = new PathScope(['root.**.a.**.b.**']);
  for (const count of [40, 1000]) {
    const [part, ...others] = scope.listing(`root${'.**.c'.repeat(count)}`, 'series');
    expect([others, part.keeps('root.x.a.x.b.x'), part.keeps('root.x.c')]).toEqual([[], true, false]);
  }
});
