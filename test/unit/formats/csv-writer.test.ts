import fc from 'fast-check';
import { referenceText } from './json/properties.js';
import { describe, expect, it } from 'vitest';
import { createCsvWriter } from '#gateway/formats/csv/writer.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import { batches, OPTIONS, outcome, referenceRows, writerOptions, written } from './print/results.js';
import { cases } from '../random.js';

const csv = (columns, names, options) =>
  written(
    createCsvWriter,
    { rowCount: columns[0].values.length, columns },
    { ...OPTIONS, ...options },
    names,
  ).toString();

/** Reads the rows back as an importer would, telling quoted fields from bare ones. */
function readBack(text, { csvText }) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^",\n]*))([,\n])/gy)) {
    const cell = quoted?.replaceAll('""', '"');
    if (csvText === 'safe') expect(cell ?? '').not.toMatch(/^[=+\-@\t\r]/);
    rows.at(-1).push(bare ?? { text: csvText === 'safe' ? cell.replace(/^'(?='*[=+\-@\t\r])/, '') : cell });
    if (end === '\n') rows.push([]);
  }
  return rows.slice(1, -1);
}

function field(json, type) {
  if (json === null) return '';
  if (['TEXT', 'STRING', 'BLOB'].includes(type)) return { text: json };
  return referenceText(json);
}

describe('createCsvWriter', () => {
  it('prints what cellToJson gives, in a form that can be read back', () => {
    const agrees = (batch, options) => {
      expect(outcome(() => readBack(written(createCsvWriter, batch, options).toString(), options))).toEqual(
        outcome(() => referenceRows(batch, options, field)),
      );
    };
    fc.assert(fc.property(batches(), writerOptions, agrees), cases(50));
  });

  it('quotes text and nothing else', () => {
    const columns = [
      columnOf('TIMESTAMP', [1n, 2n ** 62n, -3n]),
      columnOf('TEXT', ['', null, '12']),
      columnOf('DOUBLE', [NaN, -Infinity, null]),
      columnOf('DATE', [20240229, null, null]),
    ];
    expect(csv(columns, ['Time', 'a', 'b', 'c'], { int64: 'string' })).toBe(
      'Time,a,b,c\n1,"",NaN,2024-02-29\n4611686018427387904,,-Infinity,\n-3,"12",,\n',
    );
  });

  it('keeps text, base64 and names from running as formulas, unless asked not to', () => {
    const columns = [
      columnOf('TEXT', ['=1', "'@a", "'a"]),
      columnOf('BLOB', [Uint8Array.of(0xf8), null, null]),
    ];
    expect(csv(columns, ['-x', '+y,'])).toBe(`'-x,"'+y,"\n"'=1","'+A=="\n"''@a",\n"'a",\n`);
    expect(csv(columns, ['-x', '+y,'], { csvText: 'raw' })).toBe(`-x,"+y,"\n"=1","+A=="\n"'@a",\n"'a",\n`);
  });

  it('names the types in the header on request', () => {
    const columns = [columnOf('TIMESTAMP', []), columnOf('FLOAT', []), columnOf('TIMESTAMP', [])];
    expect(csv(columns, ['Time', 'root.a.`b,"c`', 'root.a.t'], { csvTypes: true })).toBe(
      'Time,"root.a.`b,""c`(FLOAT)",root.a.t(TIMESTAMP)\n',
    );
  });
});
