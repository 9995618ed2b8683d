import fc from 'fast-check';
import { cellToJson } from '#gateway/formats/cell-printer.js';
import { readTimeZone, UTC } from '#gateway/formats/time.js';
import { cellAt, columnOf, sliceColumn, typeAt } from '#gateway/iotdb/batch.js';
import { DATA_TYPES, INT64_MAX, INT64_MIN } from '#gateway/iotdb/data-types.js';
import { doubles, floats } from '../json/properties.js';

export const CLOCK = { precision: 'ms', unit: 'ms', zone: UTC };
export const OPTIONS = { clock: CLOCK, timeFormat: 'epoch', int64: 'auto', csvText: 'safe', csvTypes: false };

const special = fc.constantFrom(NaN, Infinity, -Infinity, -0);
const int64 = fc.oneof(
  fc.bigInt(INT64_MIN, INT64_MAX),
  fc.tuple(fc.bigInt(INT64_MIN, INT64_MAX), fc.bigInt(0n, 63n)).map(([value, shift]) => value >> shift),
  fc
    .tuple(fc.constantFrom(2n ** 53n, -(2n ** 53n), 10n ** 8n), fc.bigInt(-2n, 2n))
    .map(([edge, offset]) => edge + offset),
);
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...`'=+-@\t\r\n",\\1a`) }),
  fc.nat(3000).map((length) => 'long é'.slice(0, 5 + (length % 2)).repeat(length >> 2)),
);

const CELLS = {
  BOOLEAN: fc.boolean(),
  INT32: fc.integer(),
  INT64: int64,
  FLOAT: fc.oneof(floats, floats, special),
  DOUBLE: fc.oneof(doubles, doubles, special),
  TEXT: text,
  STRING: text,
  TIMESTAMP: fc.oneof(
    int64,
    fc.bigInt(-9_000_000_000n, 9_000_000_000n).map((seconds) => seconds * 10n ** 9n),
  ),
  DATE: fc
    .date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
    .map((date) => Number(date.toISOString().slice(0, 10).replaceAll('-', ''))),
  BLOB: fc.uint8Array(),
};

function columns(types, rowCount) {
  const exactly = (item) => fc.array(item, { minLength: rowCount, maxLength: rowCount });
  const mixed = exactly(
    fc.constantFrom(...DATA_TYPES).chain((type) => fc.tuple(fc.constant(type), fc.option(CELLS[type]))),
  );
  return fc.constantFrom(...types).chain((type) =>
    type === 'MIXED'
      ? mixed.map((cells) => ({
          type,
          types: cells.map(([cellType]) => cellType),
          values: cells.map(([, cell]) => cell ?? 0),
          nulls: Uint8Array.from(cells, ([, cell]) => Number(cell === null)),
        }))
      : fc.oneof(exactly(CELLS[type]), exactly(fc.option(CELLS[type]))).map((cells) => columnOf(type, cells)),
  );
}

export function batches(types = [...DATA_TYPES, 'DOUBLE', 'DOUBLE', 'MIXED']) {
  return fc.nat(40).chain((rowCount) =>
    fc.record({
      rowCount: fc.constant(rowCount),
      columns: fc.array(columns(types, rowCount), { minLength: 1, maxLength: 5 }),
    }),
  );
}

export const writerOptions = fc
  .record({
    precision: fc.constantFrom('ms', 'us', 'ns'),
    unit: fc.option(fc.constantFrom('s', 'ms', 'us', 'ns'), { freq: 2 }),
    zone: fc.constantFrom('UTC', 'Europe/Berlin', 'America/St_Johns', '+05:45').map(readTimeZone),
    timeFormat: fc.constantFrom('epoch', 'iso'),
    int64: fc.constantFrom('auto', 'string', 'number'),
    csvText: fc.constantFrom('safe', 'raw'),
  })
  .map(({ precision, unit, zone, ...rest }) => ({
    ...OPTIONS,
    ...rest,
    clock: { precision, unit: unit ?? precision, zone },
  }));

/** The whole output for a batch, written in three parts of which one is empty. */
export function written(
  create,
  { rowCount, columns },
  options = OPTIONS,
  names = columns.map((_, index) => `c${index}`),
) {
  const writer = create(
    columns.map(({ type }, index) => ({ name: names[index], type })),
    options,
  );
  const part = (start, end) =>
    writer.write({
      rowCount: end - start,
      columns: columns.map((column) => sliceColumn(column, start, end)),
    });
  const cut = rowCount >> 2;
  return Buffer.concat([writer.begin(), part(0, cut), part(cut, cut), part(cut, rowCount), writer.end()]);
}

/** The reference's cells row by row, each passed through `show` with its type. */
export function referenceRows({ rowCount, columns }, options, show = (json) => json) {
  return Array.from({ length: rowCount }, (_, row) =>
    columns.map((column) =>
      show(cellToJson(cellAt(column, row), typeAt(column, row), options), typeAt(column, row)),
    ),
  );
}

/** The result or the message, as a writer must also refuse just what the reference does. */
export function outcome(run) {
  try {
    return run();
  } catch (error) {
    if (error.code !== 'VALIDATION_FAILED') throw error;
    return error.message;
  }
}
