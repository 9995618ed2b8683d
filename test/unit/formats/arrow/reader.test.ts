import * as arrow from '@uwdata/flechette';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readArrow } from '#gateway/formats/arrow/reader.js';
import { createArrowWriter } from '#gateway/formats/arrow/writer.js';
import { readTimeZone } from '#gateway/formats/time.js';
import { cellAt, columnOf } from '#gateway/iotdb/batch.js';
import { DATA_TYPES } from '#gateway/iotdb/data-types.js';
import { GatewayError } from '#gateway/errors/gateway-error.js';
import { batches, CLOCK, OPTIONS, written } from '../print/results.js';
import { cases } from '../../random.js';

const DEFAULTS = { device: 'root.a.b', clock: CLOCK, maxMessageBytes: 1 << 20 };
const REFUSED = 'refused';
const failure = (code, text) => ({ code, message: expect.stringContaining(text) });

async function read(bytes, options = {}, chunkSize = 1000) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize)
      yield Buffer.from(bytes.subarray(at, at + chunkSize));
  }
  const drafts = [];
  for await (const draft of readArrow(chunks(), { ...DEFAULTS, ...options })) drafts.push(draft);
  return drafts;
}

function cellsOf(column) {
  const cells = Array.from(column.values, (_, row) => cellAt(column, row));
  return cells.map((cell) => (cell instanceof Uint8Array ? [...cell] : cell));
}

function built(draftColumn, type) {
  const refused = new Set();
  const cells = cellsOf(draftColumn.build(type, (row) => refused.add(row)));
  return cells.map((cell, row) => (refused.has(row) && cell === null ? REFUSED : cell));
}

/** A column with exactly these buffers. */
const raw = (type, values, rest = {}) =>
  new arrow.Column([
    new arrow.Batch({
      type,
      values,
      length: values.length,
      nullCount: 0,
      validity: new Uint8Array(0),
      ...rest,
    }),
  ]);
const of = (type, cells) => arrow.columnFromArray(cells, type);
const stamps = (unit, zone, ...times) =>
  raw(arrow.timestamp(arrow.TimeUnit[unit], zone), BigInt64Array.from(times));
const stream = (columns, options) =>
  arrow.tableToIPC(arrow.tableFromColumns(columns), { format: 'stream', ...options });
const timed = (value) =>
  stream({
    time: of(
      arrow.int32(),
      Array.from({ length: value.length }, (_, row) => row),
    ),
    value,
  });
const ONE = of(arrow.int32(), [1]);

function views(type, lengths, data) {
  const bytes = Buffer.alloc(16 * lengths.length);
  lengths.forEach((length, row) => {
    bytes.writeInt32LE(length, 16 * row);
    data.copy(bytes, 16 * row + 4, 0, length > 12 ? 4 : length);
  });
  const column = raw(type, bytes, { length: lengths.length });
  column.data[0].data = [data];
  return column;
}

describe('readArrow', () => {
  it('reads back what the writer wrote, cut anywhere', async () => {
    const agrees = async ({ rowCount, columns }, chunkSize) => {
      const times = Array.from({ length: rowCount }, (_, row) => BigInt(row));
      const names = ['Time', ...columns.map((_, index) => `root.a.b.s${index}`)];
      const bytes = written(
        createArrowWriter,
        { rowCount, columns: [columnOf('TIMESTAMP', times), ...columns] },
        OPTIONS,
        names,
      );
      const drafts = await read(bytes, {}, chunkSize);
      expect(drafts.flatMap((draft) => [...draft.times])).toEqual(times);
      columns.forEach((column, index) => {
        const parts = drafts.map((draft) => draft.columns[index]);
        expect(parts.flatMap((part) => built(part, column.type))).toEqual(cellsOf(column));
        for (const part of parts) {
          expect(part.measurement).toBe(`s${index}`);
          expect(part.guess()).toBe(
            built(part, column.type).some((cell) => cell !== null) ? column.type : undefined,
          );
        }
      });
    };
    await fc.assert(
      fc.asyncProperty(batches(DATA_TYPES), fc.integer({ min: 1, max: 300 }), agrees),
      cases(20),
    );
  });

  it.each([
    ['int8', of(arrow.int8(), [-128, null]), 'INT32', [-128, null]],
    ['uint16', of(arrow.uint16(), [65_535]), 'INT32', [65_535]],
    ['uint32', of(arrow.uint32(), [2 ** 32 - 1]), 'INT64', [2n ** 32n - 1n]],
    ['uint64', of(arrow.uint64(), [2n ** 63n - 1n, 2n ** 63n]), 'INT64', [2n ** 63n - 1n, REFUSED]],
    [
      'float16',
      raw(arrow.float16(), Uint16Array.of(0xbe00, 1, 0x7c00, 0x7e00)),
      'FLOAT',
      [-1.5, 2 ** -24, Infinity, NaN],
    ],
    ['large_utf8', of(arrow.largeUtf8(), ['é\uFFFD', null, '']), 'TEXT', ['é\uFFFD', null, '']],
    ['large_binary', of(arrow.largeBinary(), [Uint8Array.of(255), null]), 'BLOB', [[255], null]],
    [
      'string_view',
      views(arrow.utf8View(), [12, 13], Buffer.from('abcdefghijklm')),
      'TEXT',
      ['abcdefghijkl', 'abcdefghijklm'],
    ],
    [
      'dictionary',
      of(arrow.dictionary(arrow.utf8(), arrow.int8()), ['a', null, 'b', 'a']),
      'TEXT',
      ['a', null, 'b', 'a'],
    ],
    ['date32', raw(arrow.dateDay(), Int32Array.of(-1, 3_000_000)), 'DATE', [19691231, REFUSED]],
    ['date64', raw(arrow.dateMillisecond(), BigInt64Array.of(86_400_000n, 1n)), 'DATE', [19700102, REFUSED]],
    ['timestamp', stamps('NANOSECOND', 'UTC', 2_000_000n, 1n), 'TIMESTAMP', [2n, REFUSED]],
    ['null', of(arrow.nullType(), [null]), undefined, [null]],
  ])('takes %s', async (_, column, type, cells) => {
    const [{ columns }] = await read(timed(column));
    expect(columns[0].guess()).toBe(type);
    expect(built(columns[0], type ?? 'TEXT')).toEqual(cells);
  });

  it.each([
    ['int64', 'INT32', [-(2n ** 31n), 2n ** 31n], [-(2 ** 31), REFUSED]],
    ['int64', 'DOUBLE', [2n ** 60n, 2n ** 53n + 1n, 1152921504606847000n], [2 ** 60, REFUSED, REFUSED]],
    ['int64', 'FLOAT', [2n ** 24n, 2n ** 24n + 1n, 2n ** 60n + 1n], [2 ** 24, REFUSED, REFUSED]],
    ['float64', 'FLOAT', [1.1, NaN, 1e39, 2 ** 24 + 1], [Math.fround(1.1), NaN, REFUSED, REFUSED]],
    ['float64', 'INT32', [2, 2.5, NaN, null], [2, REFUSED, REFUSED, null]],
    ['float64', 'INT64', [2 ** 60, 2 ** 63, Infinity], [2n ** 60n, REFUSED, REFUSED]],
    ['float32', 'DOUBLE', [1.5, -Infinity], [1.5, -Infinity]],
    ['int32', 'BOOLEAN', [1], [REFUSED]],
    ['uint8', 'BOOLEAN', [1], [REFUSED]],
    ['int32', 'TEXT', [1], [REFUSED]],
    ['bool', 'INT32', [true], [REFUSED]],
    ['utf8', 'DATE', ['2024-02-29', 'soon'], [20240229, REFUSED]],
    ['utf8', 'BLOB', ['abcd'], [REFUSED]],
    ['binary', 'TEXT', [Buffer.from('é'), Uint8Array.of(255)], ['é', REFUSED]],
    ['dateDay', 'INT32', [new Date(0)], [REFUSED]],
  ])('converts %s to %s only where nothing is lost', async (from, type, input, cells) => {
    const [{ columns }] = await read(timed(of(arrow[from](), input)));
    expect(built(columns[0], type)).toEqual(cells);
  });

  it('clears what stands under a null', async () => {
    const column = raw(arrow.float64(), Float64Array.of(NaN, 2), {
      nullCount: 1,
      validity: Uint8Array.of(2),
    });
    const [{ columns }] = await read(timed(column));
    expect([...columns[0].build('DOUBLE', expect.unreachable).values]).toEqual([0, 2]);
  });

  it('counts rows across batches when it names a place', async () => {
    const time = arrow.columnFromArray([1, 2, 3], arrow.int32(), { maxBatchRows: 2 });
    const drafts = await read(stream({ time, 'flow rate': time }));
    expect(drafts[1].columns[0].measurement).toBe('`flow rate`');
    expect(drafts[1].columns[0].locate(0)).toBe('column "flow rate", row index 2');
  });

  const berlin = { clock: { ...CLOCK, zone: readTimeZone('Europe/Berlin') } };
  const wall = (text) => stamps('SECOND', null, BigInt(Date.parse(`${text}Z`) / 1000));

  it.each([
    ['by name', { at: stamps('SECOND', 'UTC', 5n), TimeStamp: ONE }, {}, 1n],
    ['by type', { v: ONE, at: stamps('SECOND', 'Asia/Tokyo', 5n) }, berlin, 5000n],
    ['as asked', { at: stamps('SECOND', 'UTC', 5n), v: ONE }, { timeColumn: 'v' }, 1n],
    [
      "in the caller's unit",
      { time: of(arrow.int64(), [7n]), v: ONE },
      { clock: { ...CLOCK, unit: 's' } },
      7000n,
    ],
    ['as wall time', { time: wall('2024-07-01T02:00'), v: ONE }, berlin, BigInt(Date.UTC(2024, 6, 1))],
  ])('finds the time %s', async (_, columns, options, time) => {
    expect([...(await read(stream(columns), options))[0].times]).toEqual([time]);
  });

  it.each([
    [{ v: ONE }, {}, 'no column looks like the time'],
    [{ a: wall('2024-01-01T00:00'), b: wall('2024-01-01T00:00') }, {}, '2 columns look like the time'],
    [{ time: ONE, v: ONE }, { timeColumn: 'at' }, 'no column "at"'],
    [{ time: of(arrow.float64(), [1]), v: ONE }, {}, 'must be timestamps or integers'],
    [{ time: of(arrow.int64(), [null]), v: ONE }, {}, 'row index 0: the time is null'],
    [{ time: stamps('MICROSECOND', 'UTC', 1n), v: ONE }, {}, 'finer than'],
    [{ time: wall('2024-03-31T02:30'), v: ONE }, berlin, 'does not exist in Europe/Berlin'],
    [{ time: ONE }, {}, 'no column besides the time'],
    [{ time: ONE, v: ONE, 'root.a.b.v': ONE }, {}, 'v is repeated'],
    [{ time: ONE, 'root.a.c.v': ONE }, {}, 'another device'],
    [{ time: ONE, '*': ONE }, {}, 'wildcards'],
    [{ time: ONE, v: of(arrow.list(arrow.int32()), [[1]]) }, {}, 'the Arrow type List'],
    [
      { time: ONE, v: raw(arrow.utf8(), Uint8Array.of(255), { offsets: Int32Array.of(0, 1) }) },
      {},
      'not UTF-8',
    ],
  ])('refuses invalid input %#', async (columns, options, message) => {
    await expect(read(stream(columns), options)).rejects.toMatchObject(failure('VALIDATION_FAILED', message));
  });

  const sample = stream({
    time: stamps('MILLISECOND', 'UTC', 1n, 2n),
    text: of(arrow.utf8(), ['é', null]),
    state: of(arrow.dictionary(arrow.utf8()), ['on', 'off']),
    view: views(arrow.utf8View(), [2, 13], Buffer.from('abcdefghijklm')),
    flag: of(arrow.bool(), [true, null]),
  });

  it('never takes a part of a stream, or more than one, for the whole', { tags: 'large' }, async () => {
    expect(await read(sample)).toHaveLength(1);
    const cuts = Array.from(sample, (_, length) => sample.subarray(0, length));
    for (const bytes of [...cuts, Buffer.concat([sample, sample]), Buffer.from('time,value\n1,2\n')])
      await expect(read(bytes)).rejects.toMatchObject({ code: 'MALFORMED_BODY' });
  });

  it('answers any damaged byte with a result or a client error', { tags: 'large' }, async () => {
    for (let at = 0; at < sample.length; at++)
      for (const byte of [0, 0x7f, 0xff, sample[at] ^ 1]) {
        const result = await read(sample.with(at, byte)).catch((error) => error);
        if (Array.isArray(result))
          for (const { times, columns } of result)
            for (const column of columns)
              expect(built(column, column.guess() ?? 'TEXT')).toHaveLength(times.length);
        else expect(result instanceof GatewayError && result.status < 500, String(result)).toBe(true);
      }
  });

  it('takes the file format, but only whole', { tags: 'large' }, async () => {
    const file = stream({ time: ONE, v: ONE }, { format: 'file' });
    expect(built((await read(file))[0].columns[0], 'INT32')).toEqual([1]);
    // Polars writes the schema without its prefix.
    expect(await read(Buffer.concat([file.subarray(0, 8), file.subarray(16)]), {}, 7)).toHaveLength(1);
    for (let length = 0; length < file.length; length++)
      await expect(read(file.subarray(0, length))).rejects.toMatchObject({ code: 'MALFORMED_BODY' });
  });

  it('names Parquet, and how to convert it', async () => {
    await expect(read(Buffer.from('PAR1\x15\x04\x15\x10 more'))).rejects.toMatchObject(
      failure('UNSUPPORTED_MEDIA_TYPE', 'write_feather'),
    );
  });

  it.each([
    ['message', of(arrow.float64(), Array(1000).fill(1))],
    ['expands', of(arrow.dictionary(arrow.utf8()), Array(100).fill('x'.repeat(1000)))],
    ['expands', views(arrow.binaryView(), Array(100).fill(1000), Buffer.alloc(1000))],
  ])('limits how large a batch is, or becomes (%#)', async (cause, column) => {
    await expect(read(timed(column), { maxMessageBytes: 5000 })).rejects.toMatchObject(
      failure('PAYLOAD_TOO_LARGE', cause),
    );
  });

  it('yields a batch before the next arrives, and lets go of its source', async () => {
    let closed = false;
    async function* chunks() {
      try {
        yield Buffer.from(sample.subarray(0, -8));
        expect.unreachable();
      } finally {
        closed = true;
      }
    }
    for await (const draft of readArrow(chunks(), DEFAULTS)) {
      expect([...draft.times]).toEqual([1n, 2n]);
      break;
    }
    expect(closed).toBe(true);
  });
});
