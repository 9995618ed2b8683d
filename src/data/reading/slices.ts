import { type Batch, type ResultColumn, sliceColumn } from '../../iotdb/batch.js';

const SLICE_BYTES = 256 * 1024;

/** The characters and bytes of a column's text and BLOBs. */
export function textBytes({ values }: ResultColumn): number {
  if (!Array.isArray(values)) return 0;
  let bytes = 0;
  for (const value of values)
    if (typeof value === 'string' || value instanceof Uint8Array) bytes += value.length;
  return bytes;
}

/** About how much memory a batch takes. */
export function bytesOf({ rowCount, columns }: Batch): number {
  return columns.reduce((sum, column) => sum + 8 * rowCount + textBytes(column), 0);
}

/** The server's blocks have no bound on their size, and printing a huge one at once would stall everyone else. */
export function* slicesOf(batch: Batch, sliceBytes = SLICE_BYTES): Generator<Batch> {
  const { rowCount, columns } = batch;
  const bytes = bytesOf(batch);
  if (bytes <= 2 * sliceBytes) {
    yield batch;
    return;
  }
  const step = Math.ceil((rowCount * sliceBytes) / bytes);
  for (let start = 0; start < rowCount; start += step) {
    const end = Math.min(rowCount, start + step);
    yield { rowCount: end - start, columns: columns.map((column) => sliceColumn(column, start, end)) };
  }
}
