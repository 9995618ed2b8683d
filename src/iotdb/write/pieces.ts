import { GatewayError } from '../../errors/gateway-error.js';
import type { Steps } from '../../runtime/turns.js';
import { type Cell, type Column, countValues, createColumn, type Tablet } from '../batch.js';
import { type EncodedRecord, type EncodedTablet, maxValueBytes } from '../codec/values.js';

/** Some rows and columns of a request's tablet. A piece knows where they came from. */
export interface Piece extends Tablet {
  /** The position of the tablet in the request. */
  origin: number;
  /** The caller's number for each row. It is absent while that is the row's position. */
  rows?: Uint32Array;
  /** The alignment that the caller named for this tablet. */
  aligned?: boolean;
}

/**
 * The most that one call carries. It is far below any frame limit, because a write that is larger than the
 * server's WAL queue (some 3% of its heap) blocks that data region until the server is restarted.
 */
const MAX_CALL_BYTES = 4 * 1024 * 1024;
/** A call is encoded without a pause, and each column costs time however short it is. */
const MAX_CALL_COLUMNS = 20_000;
/** A tablet or record takes about as long to encode as this many of its columns. */
export const ENTRY_COLUMNS = 9;
const ENVELOPE_BYTES = 256;

export function pointsIn(pieces: Tablet[]): number {
  let points = 0;
  for (const { columns } of pieces) for (const column of columns) points += countValues(column);
  return points;
}

/** An upper bound of the bytes that a tablet takes on the wire, in any form. */
export function tabletBytes({ device, measurements, times, columns }: Tablet): number {
  let bytes = 32 + device.length * 3 + times.byteLength;
  for (let at = 0; at < columns.length; at++)
    bytes += 12 + measurements[at].length * 3 + (times.length >> 3) + maxValueBytes(columns[at]);
  return bytes;
}

/** The same for a tablet or record that is already encoded. */
export function encodedBytes(entry: EncodedRecord | EncodedTablet): number {
  let bytes = 'start' in entry ? entry.end - entry.start : entry.times.length + entry.values.length;
  for (const measurement of entry.measurements) bytes += 8 + measurement.length * 3;
  return bytes + 32 + entry.device.length * 3;
}

export function rowNumbers(count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

export function takeTimes(times: BigInt64Array, rows: ArrayLike<number>): BigInt64Array {
  const taken = new BigInt64Array(rows.length);
  for (let at = 0; at < rows.length; at++) taken[at] = times[rows[at]];
  return taken;
}

function takeFromColumn(source: Column, rows: ArrayLike<number>): Column {
  const column = createColumn(source.type, rows.length);
  const values = column.values as Cell[];
  for (let at = 0; at < rows.length; at++) values[at] = source.values[rows[at]];
  if (source.nulls) {
    column.nulls = new Uint8Array(rows.length);
    for (let at = 0; at < rows.length; at++) column.nulls[at] = source.nulls[rows[at]];
  }
  return column;
}

export function takeRows(piece: Piece, rows: ArrayLike<number>): Piece {
  return {
    ...piece,
    times: takeTimes(piece.times, rows),
    columns: piece.columns.map((column) => takeFromColumn(column, rows)),
    rows: Uint32Array.from(rows, (row) => piece.rows?.[row] ?? row),
  };
}

export function rowsWhere(piece: Piece, matches: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < piece.times.length; row++) if (matches(row)) rows.push(row);
  return rows;
}

/** Keeps every row, even one that is left with only nulls. */
export function onlyColumns(piece: Piece, matches: (name: string, at: number) => boolean): Piece {
  const kept = piece.measurements.map(matches);
  return {
    ...piece,
    measurements: piece.measurements.filter((_, at) => kept[at]),
    columns: piece.columns.filter((_, at) => kept[at]),
  };
}

export function ascends(numbers: ArrayLike<bigint | number>): boolean {
  for (let row = 1; row < numbers.length; row++) if (numbers[row] < numbers[row - 1]) return false;
  return true;
}

/** The sort is stable, so among equal times the last value still wins. */
export function inTimeOrder(piece: Piece): Piece {
  const { times } = piece;
  if (ascends(times)) return piece;
  return takeRows(
    piece,
    [...times.keys()].sort((a, b) => (times[a] < times[b] ? -1 : times[a] > times[b] ? 1 : 0)),
  );
}

function holdsValue(columns: Column[], row: number): boolean {
  for (let at = 0; at < columns.length; at++) if (!columns[at].nulls?.[row]) return true;
  return false;
}

/**
 * Makes a tablet of the tree model safe to send, which leaves none if it holds no value. The server answers 200
 * to both mistakes: unsorted times give wrong query results, and an aligned row of only nulls can flush as a
 * file that fails every later query of its device.
 */
export function sendable(piece: Piece): Piece[] {
  const { times, columns } = piece;
  let full = columns.some(({ nulls }) => !nulls) ? times.length : 0;
  while (full < times.length && holdsValue(columns, full)) full++;
  const kept =
    full === times.length
      ? piece
      : takeRows(
          piece,
          rowsWhere(piece, (row) => holdsValue(columns, row)),
        );
  return kept.times.length > 0 ? [inTimeOrder(kept)] : [];
}

/** The halves share the piece's memory, where its arrays allow that. */
function halveRows(piece: Piece): Piece[] {
  const { times, columns, rows = rowNumbers(times.length) } = piece;
  const half = (start: number, end: number): Piece => ({
    ...piece,
    times: times.subarray(start, end),
    rows: rows.subarray(start, end),
    columns: columns.map(
      ({ type, values, nulls }) =>
        ({
          type,
          values: Array.isArray(values) ? values.slice(start, end) : values.subarray(start, end),
          nulls: nulls?.subarray(start, end),
        }) as Column,
    ),
  });
  return [half(0, times.length >> 1), half(times.length >> 1, times.length)];
}

function halveColumns(piece: Piece): Piece[] {
  const half = piece.columns.length >> 1;
  return [onlyColumns(piece, (_, at) => at < half), onlyColumns(piece, (_, at) => at >= half)].flatMap(
    sendable,
  );
}

export function callLimit(maxFrameBytes: number): number {
  return Math.min(MAX_CALL_BYTES, maxFrameBytes - ENVELOPE_BYTES);
}

/**
 * Cuts pieces until each fits into a call. A table's pieces are cut only between rows, because a row without
 * its tags is another row.
 */
export function* splitToFit(pieces: Piece[], maxFrameBytes: number, model: 'tree' | 'table'): Steps<Piece[]> {
  const parts: Piece[] = [];
  for (const piece of pieces) {
    const bytes = tabletBytes(piece);
    const [rows, columns] = [piece.times.length, model === 'tree' ? piece.columns.length : 1];
    const fits = bytes <= callLimit(maxFrameBytes) && columns <= MAX_CALL_COLUMNS;
    if (!fits && rows * columns > 1)
      parts.push(
        ...(yield* splitToFit(
          rows >= columns ? halveRows(piece) : halveColumns(piece),
          maxFrameBytes,
          model,
        )),
      );
    else if (bytes + ENVELOPE_BYTES <= maxFrameBytes) parts.push(piece);
    else {
      const what =
        model === 'tree'
          ? `One value of ${piece.device}.${piece.measurements[0]}`
          : `Row ${piece.rows?.[0] ?? 0}`;
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `${what} is over the frame limit of ${maxFrameBytes} bytes (IOTDB_MAX_FRAME_BYTES, or the server's own); nothing was written`,
      );
    }
    yield;
  }
  return parts;
}

/** The tablets or records that go into one call. They have one alignment. */
export interface PackedCall<Entry> {
  entries: Entry[];
  bytes: number;
}

/** Packs tablets or records, in order, into as few calls as the limits allow. */
export function* packCalls<Entry extends { measurements: string[]; aligned?: boolean }>(
  entries: Entry[],
  sizeOf: (entry: Entry) => number,
  maxFrameBytes: number,
): Steps<PackedCall<Entry>[]> {
  const limit = callLimit(maxFrameBytes);
  const calls: PackedCall<Entry>[] = [];
  let columns = 0;
  for (const entry of entries) {
    const bytes = sizeOf(entry);
    let call = calls.at(-1);
    columns += ENTRY_COLUMNS + entry.measurements.length;
    if (
      !call ||
      call.bytes + bytes > limit ||
      columns > MAX_CALL_COLUMNS ||
      call.entries[0].aligned !== entry.aligned
    ) {
      if (call) yield;
      calls.push((call = { entries: [], bytes: 0 }));
      columns = ENTRY_COLUMNS + entry.measurements.length;
    }
    call.entries.push(entry);
    call.bytes += bytes;
  }
  return calls;
}
