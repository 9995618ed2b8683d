import { createHash } from 'node:crypto';
import { invalid } from '../../errors/faults.js';
import { stringifyJson } from '../../formats/json/stringify.js';
import { type Batch, cellAt, type Result, sliceColumn } from '../../iotdb/batch.js';
import { resultOf } from '../../iotdb/calls/rows.js';
import { INT64_MAX, INT64_MIN } from '../../iotdb/data-types.js';
import { collecting, type Read, type ReadResult } from './read.js';
import type { Row } from './rows.js';
import { bytesOf } from './slices.js';

export const DEFAULT_PAGE_SIZE = 1000;
export const MAX_PAGE_SIZE = 100_000;
/** A page is held whole, because its cursor goes out in a header. One of very wide rows ends early. */
const MAX_PAGE_BYTES = 16 * 1024 * 1024;
const MAX_CURSOR_LENGTH = 64 * 1024;

export interface PageInput {
  pageSize?: number;
  cursor?: string;
  /** The most rows of all pages together. */
  limit?: number;
}

/** Rows in a fixed order, which can be read from any place on. */
export interface OrderedRows {
  /** Everything that decides which rows there are and their order. A cursor only fits the same query. */
  query: unknown;
  /** Whether a row's key begins with its time. The rest of a key is text or null. */
  timed: boolean;
  /** How many of the first columns are the key. */
  keyWidth: number;
  open(after: Row | undefined, limit: number | undefined): Promise<Result>;
}

/** What a cursor holds. It has no secret, so that any gateway can go on from it. */
interface Position {
  nowMs: number;
  /** How many rows the earlier pages had. */
  rowCount: number;
  key: (string | null)[];
}

function digestOf(query: unknown, position: Position): string {
  return createHash('sha256')
    .update(stringifyJson([query, position]))
    .digest('base64url')
    .slice(0, 16);
}

function writeCursor(query: unknown, position: Position): string {
  const { nowMs, rowCount, key } = position;
  const fields = [digestOf(query, position), nowMs, rowCount, ...key];
  return Buffer.from(JSON.stringify(fields)).toString('base64url');
}

const notACursor = () => invalid('/cursor', 'is not a cursor; pass the "next" of the previous page as it is');

function readCursor(cursor: string): { digest: unknown; position: Position } {
  let fields: unknown;
  try {
    if (cursor.length <= MAX_CURSOR_LENGTH) fields = JSON.parse(Buffer.from(cursor, 'base64url').toString());
  } catch {
    throw notACursor();
  }
  if (!Array.isArray(fields)) throw notACursor();
  const [digest, nowMs, rowCount, ...key] = fields as unknown[];
  const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
  const isKeyCell = (cell: unknown) => cell === null || typeof cell === 'string';
  if (!isCount(nowMs) || !isCount(rowCount) || !key.every(isKeyCell)) throw notACursor();
  return { digest, position: { nowMs, rowCount, key } };
}

function keyOf({ key }: Position, { timed, keyWidth }: OrderedRows): Row {
  // A table may have gained a tag since. It is null for the devices that were there before.
  const cells: Row = Array.from({ length: keyWidth }, (_, at) => key[at] ?? null);
  if (!timed) return cells;
  const time = /^-?\d{1,19}$/.test(key[0] ?? '') ? BigInt(key[0] as string) : undefined;
  if (time === undefined || time < INT64_MIN || time > INT64_MAX) throw notACursor();
  return cells.with(0, time);
}

/** Takes up to `size` rows, and tells whether there are more. */
async function takeRows(result: Result, size: number): Promise<{ batches: Batch[]; more: boolean }> {
  const batches: Batch[] = [];
  let [rows, bytes] = [0, 0];
  for await (const batch of result.batches) {
    if (rows === size || bytes > MAX_PAGE_BYTES) return { batches, more: true };
    if (rows + batch.rowCount > size) {
      const rowCount = size - rows;
      batches.push({ rowCount, columns: batch.columns.map((column) => sliceColumn(column, 0, rowCount)) });
      return { batches, more: true };
    }
    batches.push(batch);
    rows += batch.rowCount;
    bytes += bytesOf(batch);
  }
  return { batches, more: false };
}

export function isPaged({ pageSize, cursor }: PageInput): boolean {
  return pageSize !== undefined || cursor !== undefined;
}

/**
 * Reads one page, or all rows if the request asks for no page. `plan` gets a clock whose "now" is that of
 * the first page.
 */
export async function readPage(
  given: Read,
  input: PageInput,
  plan: (read: Read) => OrderedRows | Promise<OrderedRows>,
): Promise<ReadResult> {
  if (!isPaged(input)) return (await plan(given)).open(undefined, input.limit);
  const cursor = input.cursor === undefined ? undefined : readCursor(input.cursor);
  const { nowMs = given.clock.nowMs ?? Date.now(), rowCount = 0 } = cursor?.position ?? {};
  const read = { ...collecting(given), clock: { ...given.clock, nowMs } };
  const rows = await plan(read);
  const query = [rows.query, input.limit];
  if (cursor && cursor.digest !== digestOf(query, cursor.position))
    throw invalid('/cursor', 'belongs to another query; only "pageSize" may change between pages');

  const size = input.pageSize ?? DEFAULT_PAGE_SIZE;
  const left = Math.max(0, (input.limit ?? Infinity) - rowCount);
  const result = await rows.open(cursor && keyOf(cursor.position, rows), Math.min(size + 1, left));
  const { batches, more } = await takeRows(result, size);
  const page = resultOf(result.columns, result.hasTime, batches);
  const last = batches.at(-1);
  if (!more || !last) return { ...page, next: null };
  const key = last.columns.slice(0, rows.keyWidth).map((column) => {
    const cell = cellAt(column, last.rowCount - 1) as string | bigint | null;
    return cell === null ? null : String(cell);
  });
  const total = batches.reduce((sum, batch) => sum + batch.rowCount, rowCount);
  return { ...page, next: writeCursor(query, { nowMs, rowCount: total, key }) };
}
