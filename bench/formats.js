// Times each codec against the plain alternative, in alternating rounds, and prints the medians.
// Usage, after a build: node bench/formats.js [part of a case's name]
import assert from 'node:assert/strict';
import * as arrow from '@uwdata/flechette';
import { readArrow } from '#gateway/formats/arrow/reader.js';
import { createArrowWriter } from '#gateway/formats/arrow/writer.js';
import { cellToJson } from '#gateway/formats/cell-printer.js';
import { createCsvWriter } from '#gateway/formats/csv/writer.js';
import { createNdjsonWriter } from '#gateway/formats/json/ndjson-writer.js';
import { parseJson } from '#gateway/formats/json/parse.js';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { createJsonWriter } from '#gateway/formats/json/writer.js';
import { UTC } from '#gateway/formats/time.js';
import { cellAt, columnOf } from '#gateway/iotdb/batch.js';

const ROWS = 1000;
const COLUMNS = 20;
const CELLS = ROWS * COLUMNS;
const ROUNDS = 7;
const ROUND_MS = 25;
const START = 1_700_000_000_000;
const clock = { precision: 'ms', unit: 'ms', zone: UTC };
const OPTIONS = { clock, timeFormat: 'epoch', int64: 'auto', csvText: 'safe', csvTypes: false };

const list = (length, make) => Array.from({ length }, (_, index) => make(index));
const short = () => Math.round(Math.random() * 1e6) / 1000;
const full = () => Math.random() * 1000;
const MIXED = [
  ['DOUBLE', short],
  ['FLOAT', short],
  ['INT32', () => Math.floor(Math.random() * 1e5)],
  ['INT64', () => BigInt(Math.floor(Math.random() * 1e12))],
  ['BOOLEAN', () => Math.random() < 0.5],
  ['TEXT', () => `state ${Math.floor(Math.random() * 50)}`],
];

function batchOf(kinds, nullShare = 0) {
  const values = list(COLUMNS, (index) => {
    const [type, make] = kinds[index % kinds.length];
    return columnOf(
      type,
      list(ROWS, () => (Math.random() < nullShare ? null : make())),
    );
  });
  const columns = [
    columnOf(
      'TIMESTAMP',
      list(ROWS, (row) => BigInt(START + row * 1000)),
    ),
    ...values,
  ];
  const infos = columns.map(({ type }, index) => ({
    name: index === 0 ? 'Time' : `root.plant.pump.s${index}`,
    type,
  }));
  return { rowCount: ROWS, columns, infos };
}

const threeDecimals = batchOf([['DOUBLE', short]]);
const fullPrecision = batchOf([['DOUBLE', full]]);
const mixed = batchOf(MIXED, 0.1);
const times = batchOf([['TIMESTAMP', () => BigInt(START + Math.floor(Math.random() * 1e6))]]);

const jsonCell = (column, row, options = OPTIONS) => cellToJson(cellAt(column, row), column.type, options);
const rowsOf = ({ columns }, options) =>
  list(ROWS, (row) => columns.map((column) => jsonCell(column, row, options)));

function parsing(value, cells) {
  const body = Buffer.from(JSON.stringify(value));
  assert.deepEqual(parseJson(body, 64), value);
  return {
    cells,
    against: 'JSON.parse',
    own: () => parseJson(body, 64),
    plain: () => JSON.parse(body.toString()),
  };
}

function tablet({ columns }) {
  const [timestamps, ...values] = columns.map((column) => list(ROWS, (row) => jsonCell(column, row)));
  return {
    device: 'root.plant.pump',
    measurements: list(COLUMNS, (index) => `s${index}`),
    timestamps,
    values,
  };
}

function record(index) {
  const values = { rpm: short(), flow: short(), pressure: short(), temperature: short(), power: short() };
  return { device: `root.plant.pump${index % 100}`, time: START + index, values };
}

function writing(create, batch, against, print, options = OPTIONS) {
  const writer = create(batch.infos, options);
  return {
    cells: CELLS,
    against,
    own: () => writer.write(batch),
    plain: () => Buffer.from(print(rowsOf(batch, options))),
  };
}

const json = (batch, options) => writing(createJsonWriter, batch, 'JSON.stringify', JSON.stringify, options);
const keyed = (row) => Object.fromEntries(row.map((cell, index) => [mixed.infos[index].name, cell]));

function stringifying(rows) {
  const reply = { data: { raw: { rows } } };
  const replacer = (_, value) => (typeof value === 'bigint' ? String(value) : value);
  return {
    cells: CELLS,
    against: 'a replacer',
    own: () => stringifyJson(reply),
    plain: () => JSON.stringify(reply, replacer),
  };
}

function arrowReading(batch) {
  const writer = createArrowWriter(batch.infos, OPTIONS);
  const body = Buffer.concat([writer.begin(), writer.write(batch), writer.end()]);
  async function* chunks() {
    for (let at = 0; at < body.length; at += 65_536) yield body.subarray(at, at + 65_536);
  }
  const own = async () => {
    for await (const draft of readArrow(chunks(), {
      device: 'root.plant.pump',
      clock,
      maxMessageBytes: 1 << 24,
    }))
      for (const column of draft.columns) column.build(column.guess(), assert.fail);
  };
  return {
    cells: CELLS,
    against: 'tableFromIPC',
    own,
    plain: () => arrow.tableFromIPC(Buffer.concat([body])).toColumns(),
  };
}

const CASES = {
  'parse tablet, three decimals': () => parsing(tablet(threeDecimals), CELLS),
  'parse tablet, full precision': () => parsing(tablet(fullPrecision), CELLS),
  'parse tablet, mixed with nulls': () => parsing(tablet(mixed), CELLS),
  'parse 1,000 records': () => parsing({ records: list(1000, record) }, 5000),
  'parse one record': () => parsing(record(1), 5),
  'print JSON, three decimals': () => json(threeDecimals),
  'print JSON, full precision': () => json(fullPrecision),
  'print JSON, FLOAT': () => json(batchOf([['FLOAT', full]])),
  'print JSON, 19-digit INT64': () => json(batchOf([['INT64', () => BigInt(Math.floor(full() * 9e15))]])),
  'print JSON, RFC 3339 times': () => json(times, { ...OPTIONS, timeFormat: 'iso' }),
  'print JSON, mixed with nulls': () => json(mixed),
  'print NDJSON, mixed with nulls': () =>
    writing(createNdjsonWriter, mixed, 'JSON.stringify', (rows) =>
      rows.map((row) => JSON.stringify(keyed(row))).join('\n'),
    ),
  'print CSV, mixed with nulls': () => writing(createCsvWriter, mixed, 'join', (rows) => rows.join('\n')),
  'print Arrow, three decimals': () =>
    writing(createArrowWriter, threeDecimals, 'JSON.stringify', JSON.stringify),
  'print Arrow, mixed with nulls': () => writing(createArrowWriter, mixed, 'JSON.stringify', JSON.stringify),
  'read Arrow, three decimals': () => arrowReading(threeDecimals),
  'read Arrow, mixed with nulls': () => arrowReading(mixed),
  'stringify, no bigint': () => stringifying(rowsOf(mixed)),
  'stringify, a bigint per row': () => stringifying(rowsOf(mixed).map((row) => row.with(0, 2n ** 60n))),
};

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median of many short timings, which other work on the machine disturbs less than one long one. */
async function microsecondsPerCall(run, cells) {
  const calls = Math.ceil(1000 / cells);
  const timings = [];
  for (const deadline = performance.now() + ROUND_MS; performance.now() < deadline;) {
    const start = performance.now();
    for (let call = 1; call < calls; call++) run();
    await run();
    timings.push(((performance.now() - start) * 1000) / calls);
  }
  return median(timings);
}

const cases = Object.entries(CASES)
  .filter(([name]) => name.includes(process.argv[2] ?? ''))
  .map(([name, create]) => ({ name, ...create(), ownTimes: [], plainTimes: [] }));

// Every case runs before any is measured, so the code is compiled for mixed work, as it is in a server.
for (let round = -3; round < ROUNDS; round++)
  for (const { own, plain, cells, ownTimes, plainTimes } of cases) {
    const ownTime = await microsecondsPerCall(own, cells);
    const plainTime = await microsecondsPerCall(plain, cells);
    if (round < 0) continue;
    ownTimes.push(ownTime);
    plainTimes.push(plainTime);
  }

for (const { name, cells, against, ownTimes, plainTimes } of cases) {
  const rate = (cells / median(ownTimes)).toFixed(1);
  const ratio = (median(plainTimes) / median(ownTimes)).toFixed(2);
  console.log(`${name.padEnd(32)}${rate.padStart(7)}M values/s${ratio.padStart(8)}× ${against}`);
}
