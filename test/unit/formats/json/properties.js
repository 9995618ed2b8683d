// Shared by the unit tests and by the fuzz run, which is plain Node and passes in the compiled code.
import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';

const word = fc.noBias(fc.integer({ min: -(2 ** 31), max: 2 ** 31 - 1 }));
const digits = (minLength, maxLength) =>
  fc.string({ unit: fc.noBias(fc.constantFrom(...'0123456789')), minLength, maxLength, size: 'max' });

/** The double that is `steps` places further from zero. */
export function neighbour(value, steps) {
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += BigInt(steps);
  return new Float64Array(bits.buffer)[0];
}

const decimals = fc
  .tuple(digits(1, 17), fc.integer({ min: -30, max: 22 }), fc.integer({ min: -1, max: 1 }))
  .map(([text, exponent, steps]) => neighbour(Number(`${text}e${exponent}`), steps));

export const doubles = fc
  .oneof(
    fc.double(),
    fc.tuple(word, word).map((words) => new Float64Array(Int32Array.from(words).buffer)[0]),
    fc.tuple(word, word, fc.nat(80)).map(([high, low, shift]) => (high * 2 ** 32 + low) / 2 ** shift),
    word.map((thousandths) => thousandths / 1000),
    decimals,
  )
  .filter(Number.isFinite);

export const floats = fc
  .oneof(
    fc.float(),
    word.map((bits) => new Float32Array(Int32Array.of(bits).buffer)[0]),
    decimals.map(Math.fround),
  )
  .filter(Number.isFinite);

/** Exactly halfway between two doubles, or one in the last digit off it, where rounding is hardest. */
const halfway = fc
  .tuple(fc.noBias(fc.bigInt(2n ** 52n, 2n ** 53n - 1n)), fc.integer({ min: -4, max: 8 }), fc.bigInt(-1n, 1n))
  .map(([mantissa, shift, nudge]) => {
    const scale = shift < 0 ? 5n ** BigInt(-shift) : 2n ** BigInt(shift);
    return `${(2n * mantissa + 1n) * scale + nudge}e${Math.min(shift, 0)}`;
  });

const optional = (arbitrary) => fc.option(arbitrary, { nil: '', freq: 2 });
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));

const numberText = fc.oneof(
  doubles.map(String),
  fc.tuple(doubles, fc.integer({ min: 1, max: 21 })).map(([value, count]) => value.toPrecision(count)),
  halfway,
  fc.bigInt(-3n, 3n).map((offset) => String(2n ** 53n + offset)),
  joined(
    optional(fc.constant('-')),
    digits(1, 22).map((text) => String(BigInt(text))),
    optional(
      joined(
        fc.constant('.'),
        fc.nat(25).map((count) => '0'.repeat(count < 12 ? 0 : count)),
        digits(1, 20),
      ),
    ),
    optional(joined(fc.constantFrom('e', 'E', 'e+', 'e-', 'E-', 'e-000'), digits(1, 3))),
  ),
);

const space = fc.constantFrom('', '', '', '', ' ', '\n', '\t', '\r\n  ');
const stringText = fc
  .array(
    fc.oneof(
      fc.string({ unit: 'binary', maxLength: 3 }).map((text) => JSON.stringify(text).slice(1, -1)),
      fc.nat(0xffff).map((code) => `\\u${code.toString(16).padStart(4, '0')}`),
      fc.constantFrom(
        'a',
        '\\u0061',
        'Aa',
        'B<',
        '7',
        '1000',
        '__proto__',
        'toString',
        '\\/',
        '\\\\',
        '\\"',
        'x'.repeat(63),
      ),
    ),
    { maxLength: 3 },
  )
  .map((parts) => `"${parts.join('')}"`);

const listOf = (open, member, close) =>
  joined(fc.constant(open), fc.array(member, { maxLength: 6 }).map(String), space, fc.constant(close));

export const { value: jsonTexts } = fc.letrec((tie) => ({
  value: joined(
    space,
    fc.oneof(
      { maxDepth: 3 },
      fc.oneof(numberText, stringText, fc.constantFrom('true', 'false', 'null')),
      listOf('[', joined(space, numberText, space), ']'),
      listOf('[', tie('value'), ']'),
      listOf('{', joined(space, stringText, space, fc.constant(':'), tie('value')), '}'),
    ),
    space,
  ),
}));

const strayByte = fc.oneof(fc.constantFrom(...Buffer.from('"\\,:[]{}-+.eE01u \0\n')), fc.nat(255));
const edit = fc.tuple(
  fc.noBias(fc.nat()),
  fc.constantFrom(0, 0, 1, 1, 2, Infinity),
  fc.array(strayByte, { maxLength: 1 }),
);

const mutatedBodies = fc
  .tuple(jsonTexts, fc.array(edit, { minLength: 1, maxLength: 2 }))
  .map(([text, edits]) => {
    const bytes = [...Buffer.from(text)];
    for (const [at, removed, added] of edits) bytes.splice(at % (bytes.length + 1), removed, ...added);
    return Buffer.from(bytes);
  });

const TOKENS = /"(?:[^"\\]|\\.)*"(\s*:)?|-?\d[\d.eE+-]*/gs;
const BIGINT_MARK = 'a bigint stands here: ';
const REFUSED = Symbol('refused');

/** What the parser should answer, worked out with JSON.parse. */
function expectedValue(body) {
  if (!isUtf8(body)) return REFUSED;
  const text = body.toString().replace(/^\uFEFF/, '');
  try {
    JSON.parse(text);
  } catch {
    return REFUSED;
  }
  let lostKeys = 0;
  const marked = text.replace(TOKENS, (token, colon) => {
    if (colon) lostKeys++;
    return /^-?\d{1,400}$/.test(token) && !Number.isSafeInteger(Number(token))
      ? `"${BIGINT_MARK}${token}"`
      : token;
  });
  const value = JSON.parse(marked, (_, member) => {
    if (member !== null && typeof member === 'object' && !Array.isArray(member))
      lostKeys -= Object.keys(member).length;
    const isMarked = typeof member === 'string' && member.startsWith(BIGINT_MARK);
    return isMarked ? BigInt(member.slice(BIGINT_MARK.length)) : member;
  });
  return lostKeys > 0 ? REFUSED : value;
}

export function parserProperties(parseJson) {
  const agrees = (body) => {
    const expected = expectedValue(body);
    if (expected !== REFUSED) assert.deepEqual(parseJson(body, 100), expected);
    else
      assert.throws(() => parseJson(body, 100), { code: 'MALFORMED_BODY', message: /line \d+, column \d+/ });
  };
  const bodies = (texts) => texts.map((text) => Buffer.from(text));
  return {
    numbers: fc.property(bodies(listOf('[', numberText, ']')), agrees),
    documents: fc.property(bodies(jsonTexts), agrees),
    'damaged documents': fc.property(mutatedBodies, agrees),
  };
}

const scratch = Buffer.alloc(48);
const view = new DataView(scratch.buffer, scratch.byteOffset, scratch.length);

/** Holds a number printer to `String`, of the value itself or of the double that should stand for it. */
export function checkPrinter(print, values, shown = (value) => value) {
  values.forEach((value, row) => {
    const text = scratch.toString('latin1', 0, print(view, 0, values, row));
    assert.equal(text, referenceText(shown(value)));
  });
}

export function printerProperties({ printDouble, printFloat, shortestFloat }) {
  return {
    doubles: fc.property(fc.array(doubles), (values) => checkPrinter(printDouble, Float64Array.from(values))),
    floats: fc.property(fc.array(floats), (values) =>
      checkPrinter(printFloat, Float32Array.from(values), shortestFloat),
    ),
  };
}

/** How every number is to be printed. */
export function referenceText(value) {
  if (Object.is(value, -0)) return '-0.0';
  return typeof value === 'number' && Math.abs(value) >= 2 ** 53 ? value.toExponential() : String(value);
}
