import { tableFromIPC, TimeUnit, Type } from '@uwdata/flechette';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createArrowWriter } from '#gateway/formats/arrow/writer.js';
import { cellToJson, formatDate } from '#gateway/formats/cell-printer.js';
import { cellAt, columnOf } from '#gateway/iotdb/batch.js';
import { DATA_TYPES } from '#gateway/iotdb/data-types.js';
import { referenceText } from '../json/properties.js';
import { batches, CLOCK, OPTIONS, written } from '../print/results.js';
import { cases } from '../../random.js';

const read = (bytes) => tableFromIPC(new Uint8Array(bytes), { useBigInt: true, useBigIntTimestamp: true });

function expectedCell(column, row) {
  const cell = cellAt(column, row);
  if (cell === null) return null;
  if (column.type === 'DATE') return Date.parse(formatDate(cell));
  if (column.type !== 'MIXED') return cell;
  return referenceText(cellToJson(cell, column.types[row], OPTIONS));
}

describe('createArrowWriter', () => {
  it('writes every type, with nulls', () => {
    const agrees = (batch) => {
      const table = read(written(createArrowWriter, batch));
      expect(table.children.map((child) => [...child])).toEqual(
        batch.columns.map((column) =>
          Array.from({ length: batch.rowCount }, (_, row) => expectedCell(column, row)),
        ),
      );
    };
    fc.assert(fc.property(batches(), agrees), cases(40));
  });

  it('gives a result with no rows its schema', () => {
    const batch = { rowCount: 0, columns: DATA_TYPES.map((type) => columnOf(type, [])) };
    const options = { ...OPTIONS, clock: { ...CLOCK, precision: 'us' } };
    const { fields } = read(written(createArrowWriter, batch, options, DATA_TYPES)).schema;
    expect(fields.map(({ metadata }) => metadata.get('iotdb.type'))).toEqual(DATA_TYPES);
    expect(Object.fromEntries(fields.map(({ name, type }) => [name, type]))).toMatchObject({
      INT32: { typeId: Type.Int, bitWidth: 32 },
      STRING: { typeId: Type.Utf8 },
      BLOB: { typeId: Type.Binary },
      TIMESTAMP: { typeId: Type.Timestamp, unit: TimeUnit.MICROSECOND, timezone: 'UTC' },
    });
  });

  it.each([20230229, 20241301, 0, -1])('fails on the stored DATE %d', (date) => {
    const batch = { rowCount: 2, columns: [columnOf('DATE', [null, date])] };
    expect(() => written(createArrowWriter, batch)).toThrow(/"c0" holds .* no real date/);
  });
});
