// Shared by the quick, seeded tests and by fuzz/csv.js.
import assert from 'node:assert/strict';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { RecordReader } from '#gateway/formats/csv/records.js';
import { createCsvWriter } from '#gateway/formats/csv/writer.js';
import { UTC } from '#gateway/formats/time.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import { GatewayError } from '#gateway/errors/gateway-error.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { dateTime, workbook } from '../../../support/workbook.js';
import { DEVICE, read } from './read.js';

const textOf = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((all) => all.join(''));
const awkward = textOf([...'",;\t \r\n\'=-a1é😀', '\r\n', 'null', '1.234'], 6);

function split(text, separator, step) {
  const reader = new RecordReader(separator, Infinity);
  const rows = [];
  for (let at = 0; at < text.length; at += step)
    rows.push(...runAtOnce(reader.rows(text.slice(at, at + step), false)));
  return [...rows, ...runAtOnce(reader.rows('', true))];
}

const cell = fc.oneof(
  awkward.map((text) => `"${text.replaceAll('"', '""')}"`),
  textOf([...'ab1. é'], 4),
);
const record = fc.tuple(fc.array(cell, { maxLength: 4 }), fc.constantFrom('\n', '\r\n', '\r'));

const agreesWithCsvParse = fc.property(
  fc.array(record),
  fc.constantFrom(',', ';', '\t'),
  fc.integer({ min: 1, max: 40 }),
  (records, delimiter, step) => {
    const lines = records.map(([cells, end]) => ['x', ...cells].join(delimiter) + end);
    const expected = parse(lines.join(''), {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      cast: (text, { quoting }) => (quoting ? `"${text}` : text),
    });
    const lineOf = (at) =>
      lines
        .slice(0, at)
        .join('')
        .split(/\r\n?|\n/).length;
    assert.deepEqual(
      split(lines.join(''), delimiter, step),
      expected.map((cells, at) => ({ line: lineOf(at), cells })),
    );
  },
);

const chunksDoNotMatter = fc.property(
  textOf([...'"",, a\r\n'], 40),
  fc.integer({ min: 1, max: 9 }),
  (text, step) => {
    assert.deepEqual(split(text, ',', step), split(text, ',', 1000));
  },
);

const day = fc
  .date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
  .map((date) => Number(date.toISOString().slice(0, 10).replaceAll('-', '')));
const CELLS = {
  BOOLEAN: fc.boolean(),
  INT32: fc.integer(),
  INT64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  FLOAT: fc.float(),
  DOUBLE: fc.oneof(
    fc.double(),
    fc.integer().map((thousandths) => thousandths / 1000),
    fc.bigInt(0n, 2n ** 70n).map(Number),
  ),
  TEXT: awkward,
  STRING: fc.string({ unit: 'binary' }),
  TIMESTAMP: fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-(2n ** 46n), 2n ** 48n)),
  DATE: day,
  BLOB: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};
const TYPES = Object.keys(CELLS);

const outputReadsBack = fc.asyncProperty(
  fc.array(fc.tuple(...TYPES.map((type) => fc.option(CELLS[type]))), { minLength: 1 }),
  fc.record({
    timeFormat: fc.constantFrom('epoch', 'iso'),
    csvText: fc.constantFrom('safe', 'raw'),
    csvTypes: fc.boolean(),
  }),
  async (rows, options) => {
    const cells = TYPES.map((_, at) => rows.map((row) => row[at]));
    const times = rows.map((_, at) => BigInt(at));
    const writer = createCsvWriter(
      [{ name: 'Time', type: 'TIMESTAMP' }, ...TYPES.map((type) => ({ name: `${DEVICE}.a${type}`, type }))],
      { ...options, int64: 'auto', clock: { precision: 'ms', unit: 'ms', zone: UTC } },
    );
    const columns = [columnOf('TIMESTAMP', times), ...TYPES.map((type, at) => columnOf(type, cells[at]))];
    const file = Buffer.concat([
      writer.begin(),
      writer.write({ rowCount: rows.length, columns }),
      writer.end(),
    ]);
    const existing = options.csvTypes ? {} : Object.fromEntries(TYPES.map((type) => [`a${type}`, type]));
    const result = await read(file, { existing, csvText: options.csvText, escape: 'none' });
    assert.deepEqual(result.errors, []);
    TYPES.forEach((type, at) =>
      assert.deepEqual(result.columns[`a${type}`] ?? rows.map(() => null), cells[at]),
    );
  },
);

const LOCALES = ['en-US', 'en-IN', 'de-DE', 'de-CH', 'fr-FR', 'sv-SE'];
const formats = new Map();
function formatNumber(value, locale, useGrouping) {
  const key = `${locale} ${useGrouping}`;
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(locale, { useGrouping }));
  return formats.get(key).format(value);
}

const two = (number) => String(number).padStart(2, '0');
const DATE_SPELLINGS = [
  ([y, m, d]) => `${y}-${two(m)}-${two(d)}`,
  ([y, m, d]) => `${two(d)}/${two(m)}/${y}`,
  ([y, m, d]) => `${m}/${d}/${y}`,
  ([y, m, d]) => `${m}/${d}/${two(y % 100)}`,
  ([y, m, d]) => `${two(d)}.${two(m)}.${two(y % 100)}`,
  ([y, m, d]) => `${two(y % 100)}-${two(m)}-${two(d)}`,
];

/** However a file is saved, it gives its values or asks for an option. Only a stated assumption may be wrong. */
const neverMisread = fc.asyncProperty(
  fc.array(
    fc.record({
      time: fc.integer({ min: 946_684_800, max: 2_000_000_000 }).map((seconds) => seconds * 1000),
      value: fc
        .tuple(fc.integer({ min: -2e6, max: 2e6 }), fc.constantFrom(1, 10, 1000))
        .map(([a, b]) => a / b),
    }),
    { minLength: 1, maxLength: 5 },
  ),
  fc.record({
    locale: fc.constantFrom(...LOCALES),
    grouping: fc.boolean(),
    spell: fc.constantFrom(...DATE_SPELLINGS),
    tabs: fc.boolean(),
    end: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf-8', 'utf-16', 'utf-16be'),
    title: fc.constantFrom('', 'Report, March; all\n\n'),
    chunkBytes: fc.integer({ min: 1, max: 100 }),
  }),
  async (rows, { locale, grouping, spell, tabs, end, encoding, title, chunkBytes }) => {
    const separator = tabs ? '\t' : formatNumber(0.5, locale, false).includes(',') ? ';' : ',';
    const lines = rows.map(({ time, value }) => {
      const iso = new Date(time).toISOString();
      const number = formatNumber(value, locale, grouping);
      const date = spell(iso.slice(0, 10).split('-').map(Number));
      return `${date} ${iso.slice(11, 19)}${separator}${number.includes(separator) ? `"${number}"` : number}`;
    });
    const file = iconv.encode(title + [`Time${separator}v`, ...lines].join(end), encoding);
    const result = await read(file, { chunkBytes }).catch((error) => {
      assert.match(error.message, /set (?:dateOrder|decimal)/);
    });
    if (!result) return;
    assert.deepEqual(result.errors, []);
    assert.deepEqual(
      result.times,
      rows.map(({ time }) => time),
    );
    if (result.warnings.some((warning) => warning.includes('set decimal'))) return;
    assert.deepEqual(
      result.columns.v,
      rows.map(({ value }) => value),
    );
  },
);

const PIECES = [
  ...'\n\n\n,,,,;\t"" -:./e\0é',
  ...[
    'time',
    'Date',
    'Device',
    'root.a.b',
    '(INT64)',
    '(DATE)',
    '(TIMESTAMP)',
    '(BLOB)',
    '(FLOAT)',
    'v',
    '`',
  ],
  ...[
    '1',
    '0',
    '24',
    '999',
    '1e308',
    '1.234',
    '9223372036854775808',
    '1700000000000',
    '45000.5',
    'NaN',
    'n/a',
  ],
  ...['2024-10-27', '0001-01-01', '13/01/24', ' 02:30', ' 24:00', '+18:00', 'Jan', '\n1,', '\n2024-01-01,'],
];

/** Anything gives rows or a 4xx error; and no line below the header vanishes without being counted. */
const anythingIsAnswered = fc.asyncProperty(
  fc.constantFrom(
    '',
    'time,v\n',
    'time,v(INT64)\n1,',
    'time,v(TIMESTAMP)\n1,',
    'time,v(DATE)\n1,',
    'time,v\n1,1\n',
  ),
  textOf(PIECES, 25),
  fc.uint8Array({ maxLength: 3 }),
  fc.record(
    {
      timeFormat: fc.constantFrom('excel', 'compact'),
      timeZone: fc.constant('Europe/Berlin'),
      repeatedTime: fc.constant('order'),
      decimal: fc.constant('comma'),
      precision: fc.constantFrom('s', 'ns'),
      roundTimes: fc.constant(true),
      onRepeat: fc.constant('last'),
      missing: fc.constant(['999', 'Jan']),
      escape: fc.constant('backslash'),
    },
    { requiredKeys: [] },
  ),
  async (start, text, bytes, options) => {
    const result = await read(Buffer.concat([Buffer.from(start + text), bytes]), options).catch((error) => {
      if (!(error instanceof GatewayError) || error.status >= 500) throw error;
    });
    if (!result || start !== 'time,v\n1,1\n' || /["t]/.test(text) || bytes.length > 0) return;
    const lines = text.split('\n').filter((line) => /[^,\s]/.test(line));
    assert.equal(result.rows + result.skipped, lines.length + 1);
  },
);

const refusedOnly = (error) => {
  if (!(error instanceof GatewayError) || error.status >= 500) throw error;
};

const name = fc.constantFrom('time', 'v', 'Date', 'k', '', 'root.a.b.c', '`');

/** Any mix of the options that say what the columns are gives rows or a 4xx error. */
const anyOptionsAreAnswered = fc.asyncProperty(
  fc.constantFrom(
    '',
    'time,k,v\n1,a,1\n',
    'Date,k,v\n2024-01-01,1,',
    '#datatype,string\n,result,table,_time,_value\n,,0,1,',
  ),
  textOf(PIECES, 25),
  fc.record(
    {
      keyColumns: fc.array(name, { maxLength: 2 }),
      nameColumn: name,
      valueColumn: name,
      columns: fc.array(name, { minLength: 1, maxLength: 4 }),
      headerLine: fc.nat(3),
      timeColumn: fc.constantFrom('time', 'Date,k', 'k,v,time', ','),
      timePattern: fc.oneof(fc.constant('yyyy-MM-dd H'), textOf([..."yMdDHhmsSaX'-( "], 12)),
      timeOrigin: fc.constantFrom('2024-01-01', 'x'),
      device: fc.constant(undefined),
    },
    { requiredKeys: [] },
  ),
  fc.nat(511),
  async (start, text, options, mask) => {
    const some = Object.entries(options).filter((_, at) => mask & (1 << at));
    await read(start + text, Object.fromEntries(some)).catch(refusedOnly);
  },
);

/** A long file stores what a plain map of its rows holds, and counts every value that another replaced. */
const longFilesLoseNothing = fc.asyncProperty(
  fc.array(
    fc.tuple(fc.nat(30), fc.constantFrom('a', 'b', ' a'), fc.constantFrom('x', 'y'), fc.option(fc.nat(2))),
    { minLength: 1, maxLength: 200, size: 'max' },
  ),
  async (rows) => {
    const expected = { points: {}, overwritten: 0, duplicates: 0 };
    for (const [time, key, name, value] of rows) {
      if (value === null) continue;
      const series = (expected.points[`${key.trim()}.${name}`] ??= {});
      if (time in series) expected[series[time] === value ? 'duplicates' : 'overwritten']++;
      series[time] = value;
    }
    const { points, overwritten, duplicates } = await read(`time,k,n,v\n${rows.join('\n')}`, {
      keyColumns: ['k'],
      nameColumn: 'n',
    });
    assert.deepEqual({ points, overwritten, duplicates }, expected);
  },
);

/** Text as IoTDB's exporter escapes it reads back with the option. Without it, backslashes are never misread. */
const escapedTextReadsBack = fc.asyncProperty(
  fc.array(textOf([...'",\\\r\nn a'], 6), { minLength: 1 }),
  async (texts) => {
    const escaped = (text) => text.replace(/[\\,]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
    const file = `Time,${DEVICE}.v(TEXT)\r\n${texts.map((text, at) => `${at},"${escaped(text)}"\r\n`).join('')}`;
    assert.deepEqual((await read(file, { escape: 'backslash', csvText: 'raw' })).columns.v, texts);
    const guessed = await read(file, { csvText: 'raw' }).catch((error) => {
      assert.equal(error.extensions.question.option, 'escape');
    });
    if (guessed && file.includes('\\')) assert.deepEqual(guessed.columns.v, texts);
  },
);

const WORKBOOK = workbook({
  S: [
    ['time', 'v', 'note'],
    [dateTime(45322.5), 1.5, 'a'],
  ],
});

const damagedWorkbooksAreAnswered = fc.asyncProperty(
  fc.nat(WORKBOOK.length - 1),
  fc.nat(255),
  async (at, byte) => {
    await read(WORKBOOK.with(at, byte)).catch(refusedOnly);
  },
);

export const properties = {
  anyOptionsAreAnswered,
  longFilesLoseNothing,
  escapedTextReadsBack,
  damagedWorkbooksAreAnswered,
  agreesWithCsvParse,
  chunksDoNotMatter,
  outputReadsBack,
  neverMisread,
  anythingIsAnswered,
};
