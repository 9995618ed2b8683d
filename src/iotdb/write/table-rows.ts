import type { ColumnCategory } from '../calls/inserts.js';
import { onlyColumns, type Piece, rowsWhere, takeRows } from './pieces.js';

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
