import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseJson } from '#gateway/formats/json/parse.js';
import { parserProperties } from './properties.js';
import { cases } from '../../random.js';

const parse = (text, maxDepth = 64) => parseJson(Buffer.from(text), maxDepth);
const failure = (code, text) => expect.objectContaining({ code, message: expect.stringContaining(text) });

describe('parseJson', () => {
  it.each(Object.entries(parserProperties(parseJson)))('agrees with JSON.parse on %s', (_, property) => {
    fc.assert(property, cases(200));
  });

  it.each([
    '-0',
    '-0.0',
    '-0e5',
    '0e999',
    '1e400',
    '-1e400',
    '1e-400',
    '5e-324',
    '2.4703282292062327e-324',
    '2.2250738585072011e-308',
    '1.7976931348623158e308',
    '1.7976931348623159e308',
    '1e23',
    '8.41e21',
    '9007199254740991',
    '9007199254740993.0',
    '9007199254740993.00000000000000000001',
    '1e00000000001',
    '0.000000000000000000000000000001',
    '1700000000000',
    '999.999',
    '1000.001',
    `0.${'3'.repeat(999)}`,
  ])('reads the number %s, alone and among others', (number) => {
    for (const text of [number, `[${number},${number}]`, `[1.5, null,${number} ,"a",${number}]`])
      expect(parse(text)).toStrictEqual(JSON.parse(text));
  });

  it('keeps every digit of a large integer', () => {
    expect(parse('[1,9007199254740992,2,-9223372036854775808]')).toEqual([1, 2n ** 53n, 2, -(2n ** 63n)]);
    expect(parse(`1${'0'.repeat(399)}`)).toBe(10n ** 399n);
    expect(parse(`-${'9'.repeat(4095)}`)).toBe(-Infinity);
    expect(() => parse('9'.repeat(4097))).toThrow('more than 4096 characters');
  });

  it('reads a long array, and a short one after it', { tags: 'large' }, () => {
    const long = Array.from({ length: 200_000 }, (_, index) => index / 8);
    expect(JSON.stringify(parse(JSON.stringify([long, [0.25]])))).toBe(JSON.stringify([long, [0.25]]));
    expect(parse('[1,2,3456]')).toEqual([1, 2, 3456]);
    expect(parse('12')).toBe(12);
  });

  it('reads objects that begin like the one before them', () => {
    const keys = fc.array(
      fc.constantFrom('"a"', '"ab"', '"abcde"', '"abcdf"', ' "a" ', '"\\u0061"', '"7"', '""'),
      { maxLength: 4 },
    );
    const property = fc.property(fc.array(keys, { minLength: 2, maxLength: 6 }), (objects) => {
      const text = `[${objects.map((names) => `{${names.map((name, at) => `${name}:${at}`)}}`)}]`.padEnd(600);
      const repeats = objects.some(
        (names) => new Set(names.map((name) => JSON.parse(name))).size < names.length,
      );
      if (repeats) expect(() => parse(text)).toThrow('is repeated');
      else expect(parse(text)).toStrictEqual(JSON.parse(text));
    });
    fc.assert(property, cases(500));
    expect(() => parse('[{"abcdefgh":1},{"abc'.padStart(600))).toThrow('never closed');
  });

  it('takes __proto__ for an ordinary key', () => {
    const value = parse('{"__proto__":{"polluted":true}}');
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
    expect(Object.entries(value)).toEqual([['__proto__', { polluted: true }]]);
  });

  it('keeps objects with numeric keys small', { tags: 'large' }, () => {
    const before = process.memoryUsage().heapUsed;
    const objects = parse(`[${Array(20_000).fill('{"1000":1}')}]`);
    expect((process.memoryUsage().heapUsed - before) / objects.length).toBeLessThan(2000);
    expect(parse('{"4294967294":1,"7":2}')).toEqual({ 4294967294: 1, 7: 2 });
  });

  it('skips a byte order mark only at the start', () => {
    expect(parse('\uFEFF["\uFEFF"]')).toEqual(['\uFEFF']);
    expect(() => parse(' \uFEFF1')).toThrow('U+FEFF');
  });

  it.each([
    ['', 'line 1, column 1: expected a value, but the text ends'],
    ['{\n "é": [1,]}', 'line 2, column 10: expected a value, but found "]"'],
    ['[1.5,', 'column 6: expected a value, but the text ends'],
    ['[1 2]', 'column 4: expected "," or "]", but found "2"'],
    ['[01.5,2]', 'column 2: "01.5" is no JSON number'],
    ['[1.,2]', 'column 2: "1." is no JSON number'],
    ['[NaN]', 'column 2: expected a value, but found "N"'],
    ['{"a":1,"b":2,"a":1}', 'column 14: the key "a" is repeated'],
    ['{"a":1,"\\u0061":2}', 'column 8: the key "a" is repeated'],
    ['{"\\u0061":1,"a":2}', 'column 13: the key "a" is repeated'],
    ['"a\tb"', 'column 3: the control character U+0009 needs an escape'],
    ['"C:\\dir"', 'column 4: this is no JSON escape'],
    ['["abc', 'column 2: this string is never closed'],
    ['{} {}', 'column 4: expected nothing more'],
    [[0x22, 0xc3, 0xa9, 0xe9, 0x22], 'column 3: the bytes are not UTF-8'],
    [[0x22, 0xef, 0xbf, 0x22], 'column 2: the bytes are not UTF-8'],
  ])('names the place and cause in %j', (text, message) => {
    expect(() => parse(text)).toThrow(failure('MALFORMED_BODY', message));
  });

  it('limits the depth', () => {
    expect(parse('[{"a":[]}]', 3)).toEqual([{ a: [] }]);
    expect(() => parse('[{"a":[]}]', 2)).toThrow(failure('LIMIT_EXCEEDED', 'deeper than 2 levels'));
    expect(() => parse('['.repeat(1e6))).toThrow(failure('LIMIT_EXCEEDED', 'column 65'));
  });
});
