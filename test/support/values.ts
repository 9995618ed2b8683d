import fc from 'fast-check';

const INT64 = fc.oneof(
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.bigInt({ min: -1000n, max: 1000n }),
  fc.constantFrom(2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 53n), 2n ** 63n - 1n, -(2n ** 63n)),
);
const TEXT = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 12 }),
  fc.constantFrom('', 'null', "'quoted'", '"', 'NaN', '=1+1', 'a\r\nb', '温度 °C 🌡', '\0'),
);

const shown = (integer) => (Number.isSafeInteger(Number(integer)) ? Number(integer) : String(integer));
// Sent as a bare number or as a string of digits.
const int64Cell = fc
  .tuple(INT64, fc.boolean())
  .map(([value, bare]) => ({ sent: bare ? value : String(value), read: shown(value) }));
const unchanged = (values) => values.map((value) => ({ sent: value, read: value }));
const named = (number) => (Number.isFinite(number) ? number : String(number));

function shortest(float) {
  for (let digits = 1; float !== 0 && Number.isFinite(float); digits++)
    if (Math.fround(Number(float.toPrecision(digits))) === float) return Number(float.toPrecision(digits));
  return float;
}

/** For each type, cells as a client sends them and as it must read them back. */
export const CELLS = {
  BOOLEAN: unchanged(fc.boolean()),
  INT32: unchanged(fc.integer()),
  INT64: int64Cell,
  TIMESTAMP: int64Cell,
  FLOAT: unchanged(fc.float().map((float) => named(shortest(float)))),
  DOUBLE: unchanged(fc.double().map(named)),
  TEXT: unchanged(TEXT),
  STRING: unchanged(TEXT),
  DATE: unchanged(
    fc
      .date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
      .map((date) => date.toISOString().slice(0, 10)),
  ),
  BLOB: unchanged(fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes).toString('base64'))),
};

export const TYPES = Object.keys(CELLS);

/** Rows with a cell or null for every type, at times that are unsorted and may repeat. */
export const ROWS = fc.array(
  fc.record({
    time: fc.integer({ min: 0, max: 40 }),
    cells: fc.tuple(...TYPES.map((type) => fc.option(CELLS[type], { freq: 4 }))),
  }),
  { minLength: 1, maxLength: 20, size: 'max' },
);

/** What a query finds after `rows` were written: the last value of each time and type. */
export function expectedRows(rows) {
  const byTime = new Map();
  for (const { time, cells } of rows)
    cells.forEach((cell, at) => {
      if (!cell) return;
      if (!byTime.has(time)) byTime.set(time, [time, ...TYPES.map(() => null)]);
      byTime.get(time)[at + 1] = cell.read;
    });
  return [...byTime.values()].sort((a, b) => a[0] - b[0]);
}
