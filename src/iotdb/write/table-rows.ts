import type { ColumnCategory } from '../calls/inserts.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { callLimit, ENVELOPE_BYTES, type Piece, rowsWhere, takeRows, wireBytes } from './pieces.js';

/** Splits a table's piece into calls. Only ever by rows, because a row without its tags is another row. */
export function splitByRows(piece: Piece, maxFrameBytes: number): Piece[] {
  const bytes = wireBytes(piece);
  const rowCount = piece.times.length;
  if (bytes <= callLimit(maxFrameBytes)) return [piece];
  if (rowCount > 1) {
    const rows = Uint32Array.from(piece.times.keys());
    return [rows.subarray(0, rowCount >> 1), rows.subarray(rowCount >> 1)].flatMap((half) =>
      splitByRows(takeRows(piece, half), maxFrameBytes),
    );
  }
  if (bytes + ENVELOPE_BYTES <= maxFrameBytes) return [piece];
  throw new GatewayError(
    'PAYLOAD_TOO_LARGE',
    `Row ${piece.rows?.[0] ?? 0} is over the frame limit of ${maxFrameBytes} bytes (IOTDB_MAX_FRAME_BYTES, or the server's own); nothing was written`,
  );
}

/** Keeps every row, as a table stores even one of only nulls. */
export function onlyColumns(piece: Piece, matches: (name: string, at: number) => boolean): Piece {
  const kept = piece.measurements.map(matches);
  return {
    ...piece,
    measurements: piece.measurements.filter((_, at) => kept[at]),
    columns: piece.columns.filter((_, at) => kept[at]),
  };
}

/**
 * Takes the attributes that have nulls out of a piece, each into a piece of only the rows that have it. The
 * server answers 200 to a null attribute, and then sometimes keeps the device's value and sometimes erases it.
 */
export function withoutNullAttributes(
  piece: Piece,
  categoryOf: (name: string) => ColumnCategory,
): { rows: Piece; attributes: Piece[] } {
  const hasGaps = (name: string, at: number) =>
    categoryOf(name) === 'ATTRIBUTE' && piece.columns[at].nulls !== undefined;
  const attributes = piece.measurements.flatMap((name, at) => {
    const rows = hasGaps(name, at) ? rowsWhere(piece, (row) => !piece.columns[at].nulls?.[row]) : [];
    if (rows.length === 0) return [];
    return [
      takeRows(
        onlyColumns(piece, (other) => other === name || categoryOf(other) === 'TAG'),
        rows,
      ),
    ];
  });
  return { rows: onlyColumns(piece, (name, at) => !hasGaps(name, at)), attributes };
}
