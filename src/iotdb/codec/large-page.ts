// IoTDB sends blocks of up to 1,000 rows however long their texts are, and a few such blocks would fill the heap.
import { type Column, sliceColumn } from '../batch.js';
import type { DataType } from '../data-types.js';
import { decodeBlocks, type Page } from './tsblock.js';

const LARGE_PAGE_BYTES = 8 * 1024 * 1024;
const PART_BYTES = 1024 * 1024;

type Types = (DataType | undefined)[];

const isText = (type: DataType | undefined) => type === 'TEXT' || type === 'STRING';
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

export const sizeOf = (blocks: Buffer[]): number => blocks.reduce((sum, { length }) => sum + length, 0);
export const isLarge = (blocks: Buffer[]): boolean => sizeOf(blocks) > LARGE_PAGE_BYTES;

/** As `decodeBlocks`, but the texts of a large page stay bytes until their part is asked for. */
export function decodeInParts(blocks: Buffer[], types: Types): Iterable<Page> {
  const isPutOff = isLarge(blocks) && types.some(isText);
  const page = decodeBlocks(blocks, isPutOff ? types.map((type) => (isText(type) ? 'BLOB' : type)) : types);
  if (!page) return [];
  return isPutOff ? partsOf(page, types) : [page];
}

function* partsOf({ rowCount, times, columns }: Page, types: Types): Generator<Page> {
  const blobs = columns.filter((column) => column.type === 'BLOB');
  for (let start = 0, end = 0; start < rowCount; start = end) {
    for (let bytes = 0; end < rowCount && bytes < PART_BYTES; end++)
      for (const { values } of blobs) bytes += values[end].length;
    const cut = (column: Column) => sliceColumn(column, start, end);
    yield {
      rowCount: end - start,
      times: cut(times),
      columns: columns.map((column, at) => withType(cut(column), types[at])),
    };
  }
}

function withType(column: Column, type: DataType | undefined): Column {
  if (column.type !== 'BLOB' || !isText(type)) return column;
  return { type, values: column.values.map((bytes) => utf8.decode(bytes)), nulls: column.nulls };
}
