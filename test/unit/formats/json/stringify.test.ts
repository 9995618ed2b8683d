import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { referenceText } from './properties.js';
import { cases } from '../../random.js';

function reference(value) {
  const mark = (_, member) =>
    typeof member === 'bigint' || Number.isFinite(member) ? `<bare ${referenceText(member)}>` : member;
  return JSON.stringify(value, mark)?.replace(/"<bare (.+?)>"/g, '$1') ?? 'null';
}

describe('stringifyJson', () => {
  it('is JSON.stringify but for bigints, -0 and numbers past 2^53', () => {
    const values = [fc.bigInt(), fc.double(), fc.string(), fc.constantFrom(-0, 0, null, undefined, true)];
    const anything = fc.anything({
      values,
      withDate: true,
      withNullPrototype: true,
      withMap: true,
      maxDepth: 4,
    });
    fc.assert(
      fc.property(anything, (value) => stringifyJson(value) === reference(value)),
      cases(200),
    );
  });

  it('calls toJSON once, with the key', () => {
    const keys = [];
    const member = { toJSON: (key) => (keys.push(key), { n: 2n ** 63n }) };
    const absent = { toJSON: () => undefined };
    expect(stringifyJson({ a: [1, member, absent], b: member, absent, f() {} })).toBe(
      '{"a":[1,{"n":9223372036854775808},null],"b":{"n":9223372036854775808}}',
    );
    expect(keys).toEqual(['1', 'b']);
  });

  it('refuses a circular value', () => {
    const circle = [];
    circle.push({ circle });
    expect(() => stringifyJson(circle)).toThrow(TypeError);
  });
});
