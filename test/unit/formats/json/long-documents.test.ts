import { expect, test } from 'vitest';
import { jsonChunks } from '#gateway/formats/json/chunks.js';
import { parseJson, parseJsonInSteps } from '#gateway/formats/json/parse.js';
import { RawJson } from '#gateway/formats/json/stringify.js';

const range = (length) => Array.from({ length }, (_, at) => at);
const document = (mark) => ({
  numbers: range(600_000).map((at) => (at % 1000 === mark ? null : at % 77)),
  records: range(10_000).map((at) => ({ time: at + mark, values: { [`é${at % 9}`]: [at / 4, 'x\n'] } })),
});

test('two long documents can be parsed step by step, side by side', { tags: 'large' }, () => {
  const texts = [1, 2].map((mark) => JSON.stringify(document(mark)));
  const parsers = texts.map((text) => parseJsonInSteps(Buffer.from(text), 32));
  const results = [];
  let rounds = 0;
  for (; !results[0] || !results[1]; rounds++) {
    parsers.forEach((parser, at) => (results[at] ??= parser.next().value));
    expect(parseJson(Buffer.from('[1.5,2]'), 1)).toEqual([1.5, 2]);
  }
  expect(rounds).toBeGreaterThan(10);
  expect(results.map((result, at) => JSON.stringify(result) === texts[at])).toEqual([true, true]);
});

test.each([
  ['1000000 arrays and objects', (count) => `[${'[],'.repeat(count - 2)}{}]`, 1_000_000],
  ['2000000 items', (count) => `[${'0,'.repeat(count - 1)}0]`, 2_000_000],
  ['65536 bytes', (count) => `{"${'k'.repeat(count)}":0}`, 65_536],
  ['4194304 bytes of white space', (count) => `[0,${' '.repeat(count)}0]`, 4_194_304],
  ['100000 fields', (count) => `{${range(count).map((at) => `"k${at}":0`)}}`, 100_000],
])('a document may have %s, and no more', { tags: 'large' }, (words, textOf, limit) => {
  expect(typeof parseJson(Buffer.from(textOf(limit)), 32)).toBe('object');
  expect(() => parseJson(Buffer.from(textOf(limit + 1)), 32)).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(words) }),
  );
});

test.each([0, 1, 2, 3, 4, 5, 6, 7, 8, 9])(
  'a long string is read in steps, wherever they cut it: %i',
  (shift) => {
    const texts = ['x'.repeat(shift) + '\u0001"é'.repeat(300_000), 'y'.repeat(40_000), 'z'];
    const steps = parseJsonInSteps(Buffer.from(JSON.stringify(texts)), 1);
    let [step, count] = [steps.next(), 0];
    for (; !step.done; count++) step = steps.next();
    expect(count).toBeGreaterThan(10);
    expect(step.value.join() === texts.join()).toBe(true);
  },
);

test('a bad byte far into a document is found at its place', () => {
  const bytes = Buffer.concat([Buffer.from(`"${'€'.repeat(50_000)}`), Buffer.from([0xff, 0x22])]);
  expect(() => parseJson(bytes, 1)).toThrow('column 50002:');
});

test(
  'a reply in chunks is the same JSON, with printed parts in their places',
  { tags: 'large' },
  async () => {
    const printed = new RawJson(['[[1,', '2]]'].map((text) => Buffer.from(text)));
    const reply = (rows) => ({
      errors: undefined,
      data: { empty: [], none: {}, list: [{ rows }, null], ...document(3) },
    });
    const chunks = [];
    for await (const chunk of jsonChunks(reply(printed))) chunks.push(chunk);
    expect(chunks.length).toBeGreaterThan(10);
    expect(Buffer.concat(chunks).toString() === JSON.stringify(reply([[1, 2]]))).toBe(true);
  },
);
