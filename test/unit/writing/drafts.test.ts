import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonFormat } from '#gateway/formats/json/column.js';
import { parseJson } from '#gateway/formats/json/parse.js';
import { recordsToDrafts } from '#gateway/formats/row-groups.js';
import { UTC } from '#gateway/formats/time.js';
import { toDrafts } from '#gateway/formats/value-lists.js';
import { WriteSize } from '#gateway/formats/write-limits.js';
import { cellAt } from '#gateway/iotdb/batch.js';
import { RecordReader } from '#gateway/modules/inserts/records.js';
import { readTablets } from '#gateway/modules/inserts/tablets.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { cases } from '../random.js';
import { recordProperties } from './like-records.js';

const clock = { precision: 'ms', unit: 'ms', zone: UTC };
const range = (length) => Array.from({ length }, (_, at) => at);
const readRecords = (input) => runAtOnce(new RecordReader(clock).readMany(input));

/** Every value of the drafts in order, as `[series, time, value, the caller's row, pointer]`. */
function pointsOf(drafts) {
  return drafts.flatMap(({ device, times, rows, columns }) =>
    columns.flatMap((source) => {
      const column = source.build(source.guess(), expect.unreachable);
      return range(times.length)
        .filter((row) => cellAt(column, row) !== null)
        .map((row) => [
          `${device}.${source.measurement}`,
          Number(times[row]),
          column.values[row],
          rows?.[row] ?? row,
          source.locate(row),
        ]);
    }),
  );
}

test(
  'a long tablet is cut into drafts in the order of time, and equal times keep their order',
  { tags: 'large' },
  () => {
    const times = range(20_000).map((row) => (row * 7919) % 5000);
    const list = { measurement: 'a', values: range(20_000), locate: String };
    const drafts = runAtOnce(
      toDrafts({ device: 'd', times: BigInt64Array.from(times, BigInt) }, [list], jsonFormat(clock)),
    );
    expect(drafts.map((draft) => draft.times.length)).toEqual([8192, 8192, 3616]);
    const expected = range(20_000).sort((a, b) => times[a] - times[b]);
    expect(pointsOf(drafts).join()).toBe(expected.map((row) => ['d.a', times[row], row, row, row]).join());
  },
);

test('records keep their places, and for each series their order, however they are grouped', () => {
  const record = fc.record({
    device: fc.constantFrom('root.a', 'root.b'),
    time: fc.nat(3),
    values: fc.dictionary(
      fc.nat(30).map((at) => `s${at}`),
      fc.option(fc.nat(9)),
      { maxKeys: 2 },
    ),
    typed: fc.nat(20).map((draw) => draw === 10),
  });
  const property = fc.property(fc.array(record, { maxLength: 80, size: 'max' }), (list) => {
    const records = list.map(({ typed, ...rest }) => ({
      ...rest,
      types: typed ? Object.fromEntries(Object.keys(rest.values).map((name) => [name, 'INT32'])) : undefined,
    }));
    const expected = records.flatMap(({ device, time, values }, at) =>
      Object.entries(values)
        .filter(([, value]) => value !== null)
        .map(([name, value]) => [`${device}.${name}`, time, value, at, `/records/${at}/values/${name}`]),
    );
    const bySeries = (points) => points.toSorted(([a], [b]) => a.localeCompare(b));
    expect(bySeries(pointsOf(runAtOnce(recordsToDrafts(readRecords({ records }), new WriteSize()))))).toEqual(
      bySeries(expected),
    );
  });
  fc.assert(property, cases(30));
});

test.each(Object.entries(recordProperties))('%s', (_, property) => fc.assert(property, cases(300)));

test('like records are not built one by one, and still count against the limit', { tags: 'large' }, () => {
  const record = '{"device":"root.a","time":1,"values":{"a":1}}';
  const parse = (count) =>
    parseJson(Buffer.from(`{"records":[${Array(count).fill(record)}]}`), 32, 'records');
  expect(parse(1000).records).toHaveLength(2);
  expect(readRecords(parse(250_000)).records).toHaveLength(250_000);
  expect(() => readRecords(parse(250_001))).toThrow('250000 records');
  expect(() => parse(500_000)).toThrow('1000000 arrays and objects');
});

test('reading stops at the thousandth fault', () => {
  const records = Array(200_000).fill({});
  records[1000] = Object.defineProperty({}, 'values', { get: expect.unreachable });
  expect(() => readRecords({ records })).toThrow('(and 999 more)');
});

test('the limits on records, tablets and series name themselves', { tags: 'large' }, () => {
  const tablet = (count) => ({
    device: 'root.a',
    measurements: range(count).map((at) => `s${at}`),
    timestamps: [],
    values: Array(count).fill([]),
  });
  const read = (tablets) => () => runAtOnce(readTablets(tablets, clock, true));
  expect(() => readRecords({ records: Array(250_001) })).toThrow('250000 records');
  expect(read(Array(50_001).fill(tablet(0)))).toThrow('50000 devices or tablets');
  expect(read(Array(201).fill(tablet(1000)))).toThrow('200000 series');
});

test('the memory of many series counts against the admission while they are read', () => {
  const records = range(2000).map((at) => ({ device: `root.d${at}`, time: 1, values: { a: 1 } }));
  const ticket = { hold: (bytes) => expect(bytes, 'full').toBeLessThan(1_000_000) };
  const group = (some) => runAtOnce(recordsToDrafts(readRecords({ records: some }), new WriteSize(ticket)));
  expect(group(records.slice(0, 200))).toHaveLength(200);
  expect(() => group(records)).toThrow('full');
});
