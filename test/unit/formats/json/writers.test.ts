import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createNdjsonWriter } from '#gateway/formats/json/ndjson-writer.js';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { createJsonWriter } from '#gateway/formats/json/writer.js';
import { readTimeZone } from '#gateway/formats/time.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import { batches, OPTIONS, outcome, referenceRows, writerOptions, written } from '../print/results.js';
import { cases } from '../../random.js';

function expectJson(batch, options) {
  const columns = batch.columns.map(({ type }, index) => ({ name: `c${index}`, type }));
  expect(outcome(() => written(createJsonWriter, batch, options).toString())).toBe(
    outcome(() => stringifyJson({ columns, rows: referenceRows(batch, options), rowCount: batch.rowCount })),
  );
}

const single = (type, cells) => ({ rowCount: cells.length, columns: [columnOf(type, cells)] });

describe('createJsonWriter', () => {
  it('prints what cellToJson gives, for every type and option', () => {
    fc.assert(fc.property(batches(), writerOptions, expectJson), cases(60));
  });

  it.each(['ms', 'us', 'ns'])('prints %s times across midnight and a clock change', (precision) => {
    const perMs = { ms: 1n, us: 1000n, ns: 1_000_000n }[precision];
    const start = BigInt(Date.parse('2024-10-26T20:00:00Z')) * perMs;
    const times = Array.from({ length: 200 }, (_, row) => start + BigInt(row) * (600_000n * perMs - 1n));
    const clock = { precision, unit: precision, zone: readTimeZone('Europe/Berlin') };
    expectJson(single('TIMESTAMP', times), { ...OPTIONS, clock, timeFormat: 'iso' });
  });

  it('converts times to a coarser unit, but never by cutting digits', () => {
    const options = { ...OPTIONS, clock: { ...OPTIONS.clock, unit: 's' } };
    const print = (times) => written(createJsonWriter, single('TIMESTAMP', times), options).toString();
    expect(JSON.parse(print([-2000n, 0n, 1_700_000_000_000n])).rows).toEqual([[-2], [0], [1_700_000_000]]);
    expect(() => print([1500n])).toThrow('no whole number of s');
  });

  it('shows a stored DATE that is no real date as it is', () => {
    expectJson(single('DATE', [0, 20241399, -5, 2 ** 31 - 1]), OPTIONS);
  });
});

describe('createNdjsonWriter', () => {
  it('prints what cellToJson gives, an object per line', () => {
    const line = (row) =>
      `${stringifyJson(Object.fromEntries(row.map((cell, index) => [`c${index}`, cell])))}\n`;
    const agrees = (batch, options) => {
      expect(outcome(() => written(createNdjsonWriter, batch, options).toString())).toBe(
        outcome(() => referenceRows(batch, options).map(line).join('')),
      );
    };
    fc.assert(fc.property(batches(), writerOptions, agrees), cases(30));
  });

  it('gives repeated names keys of their own', () => {
    const names = ['a', 'a', 'a_2', 'a', 'é"', 'a_2'];
    const batch = { rowCount: 1, columns: names.map((_, index) => columnOf('INT32', [index])) };
    expect(written(createNdjsonWriter, batch, OPTIONS, names).toString()).toBe(
      '{"a":0,"a_3":1,"a_2":2,"a_4":3,"é\\"":4,"a_2_2":5}\n',
    );
  });
});
