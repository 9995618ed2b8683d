import { type Cell, type Column, countValues, createColumn, type Tablet } from '../batch.js';
import { valueBytes } from '../codec/values.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { EncodedRecord } from '../wire/record-list.js';
import { maxTextBytes } from '../wire/text.js';

/** Some rows and columns of a request's tablet, which still knows where they came from. */
export interface Piece extends Tablet {
  /** The position of the tablet or record in the request. */
  origin: number;
  /** The original number of each row; absent while the rows are as they came. */
  rows?: Uint32Array;
}

/**
 * The most that one call carries. Far below any frame limit, because a write that is larger than the
 * server's WAL queue (some 3% of its heap) blocks that data region until the server is restarted.
 */
const MAX_CALL_BYTES = 4 * 1024 * 1024;
export const ENVELOPE_BYTES = 256;

export function pointsIn(pieces: Tablet[]): number {
  let points = 0;
  for (const { columns } of pieces) for (const column of columns) points += countValues(column);
  return points;
}

/** An upper bound of the bytes that a tablet takes on the wire, in any form. */
export function wireBytes({ device, measurements, times, columns }: Tablet): number {
  let bytes = 32 + device.length * 3 + times.byteLength;
  for (let at = 0; at < columns.length; at++)
    bytes += 12 + measurements[at].length * 3 + (times.length >> 3) + valueBytes(columns[at], maxTextBytes);
  return bytes;
}

function takeFromColumn(source: Column, rows: ArrayLike<number>): Column {
  const column = createColumn(source.type, rows.length);
  const values = column.values as Cell[];
  for (let at = 0; at < rows.length; at++) values[at] = source.values[rows[at]];
  const { nulls } = source;
  column.nulls = nulls && Uint8Array.from(rows, (row) => nulls[row]);
  return column;
}

export function takeRows(piece: Piece, rows: ArrayLike<number>): Piece {
  return {
    ...piece,
    times: BigInt64Array.from(rows, (row) => piece.times[row]),
    columns: piece.columns.map((column) => takeFromColumn(column, rows)),
    rows: Uint32Array.from(rows, (row) => piece.rows?.[row] ?? row),
  };
}

export function rowsWhere(piece: Piece, matches: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < piece.times.length; row++) if (matches(row)) rows.push(row);
  return rows;
}

/** No piece if none of those columns holds a value. */
export function takeColumns(piece: Piece, matches: (measurement: string, at: number) => boolean): Piece[] {
  const kept = piece.measurements.map(matches);
  const measurements = piece.measurements.filter((_, at) => kept[at]);
  return sendable({ ...piece, measurements, columns: piece.columns.filter((_, at) => kept[at]) });
}

function ascends(times: BigInt64Array): boolean {
  for (let row = 1; row < times.length; row++) if (times[row] < times[row - 1]) return false;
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

/**
 * Makes a tablet safe to send, which leaves none if it holds no value. The server answers 200 to both
 * mistakes: unsorted times give wrong query results, and an aligned row of only nulls can flush as a file
 * that fails every later query of its device.
 */
export function sendable(piece: Piece): Piece[] {
  const { times, columns } = piece;
  const dense = columns.some(({ nulls }) => !nulls);
  if (dense) return times.length > 0 ? [inTimeOrder(piece)] : [];
  const rows = rowsWhere(piece, (row) => columns.some(({ nulls }) => !nulls?.[row]));
  if (rows.length === 0) return [];
  return [inTimeOrder(rows.length === times.length ? piece : takeRows(piece, rows))];
}

function splitToFit(piece: Piece, callBytes: number, frameBytes: number): Piece[] {
  const bytes = wireBytes(piece);
  if (bytes <= callBytes) return [piece];
  const rowCount = piece.times.length;
  const parts: Piece[] = [];
  if (rowCount > 1) {
    const step = Math.ceil(rowCount / Math.ceil((bytes * 1.1) / callBytes));
    for (let start = 0; start < rowCount; start += step) {
      const rows = new Uint32Array(Math.min(step, rowCount - start)).map((_, at) => start + at);
      parts.push(takeRows(piece, rows));
    }
  } else if (piece.columns.length > 1) {
    const half = piece.columns.length >> 1;
    parts.push(...takeColumns(piece, (_, at) => at < half), ...takeColumns(piece, (_, at) => at >= half));
  } else if (bytes <= frameBytes) {
    return [piece];
  } else {
    throw new GatewayError(
      'PAYLOAD_TOO_LARGE',
      `One value of ${piece.device}.${piece.measurements[0]} is over the frame limit of ${frameBytes} bytes ` +
        "(IOTDB_MAX_FRAME_BYTES, or the server's own); nothing was written",
    );
  }
  return parts.flatMap((part) => splitToFit(part, callBytes, frameBytes));
}

export function callLimit(maxFrameBytes: number): number {
  return Math.min(MAX_CALL_BYTES, maxFrameBytes - ENVELOPE_BYTES);
}

export interface PackedCall {
  pieces: Piece[];
  bytes: number;
}

/** Packs sendable pieces, in order, into as few calls as fit the limits. */
export function packCalls(pieces: Piece[], maxFrameBytes: number): PackedCall[] {
  const callBytes = callLimit(maxFrameBytes);
  const calls: PackedCall[] = [];
  const add = (piece: Piece, bytes: number) => {
    let call = calls.at(-1);
    if (!call || call.bytes + bytes > callBytes) calls.push((call = { pieces: [], bytes: 0 }));
    call.pieces.push(piece);
    call.bytes += bytes;
  };
  for (const piece of pieces) {
    const bytes = wireBytes(piece);
    if (bytes <= callBytes) add(piece, bytes);
    else
      for (const part of splitToFit(piece, callBytes, maxFrameBytes - ENVELOPE_BYTES))
        add(part, wireBytes(part));
  }
  return calls;
}

export interface PackedRecords {
  records: EncodedRecord[];
  bytes: number;
}

/** As `packCalls`, but undefined if one record alone would have to be split. */
export function packRecords(records: EncodedRecord[], maxFrameBytes: number): PackedRecords[] | undefined {
  const callBytes = callLimit(maxFrameBytes);
  const calls: PackedRecords[] = [];
  for (const record of records) {
    let bytes = 32 + record.device.length * 3 + record.values.length;
    for (const measurement of record.measurements) bytes += 4 + measurement.length * 3;
    if (bytes > callBytes) return undefined;
    let call = calls.at(-1);
    if (!call || call.bytes + bytes > callBytes) calls.push((call = { records: [], bytes: 0 }));
    call.records.push(record);
    call.bytes += bytes;
  }
  return calls;
}
