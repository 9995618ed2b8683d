import { numberText } from '../formats/number-text.js';
import type { Cell } from '../iotdb/batch.js';
import type { DataType } from '../iotdb/data-types.js';

/** Text as a literal of either dialect. The doubled quote is the only escape that they know. */
export function textLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

function dateText(yyyymmdd: number): string {
  return String(yyyymmdd)
    .padStart(8, '0')
    .replace(/(\d\d)(\d\d)$/, '-$1-$2');
}

/** A value of a column as a literal of the table dialect. */
export function tableLiteral(cell: Cell, type: DataType): string {
  if (typeof cell === 'string') return textLiteral(cell);
  if (cell instanceof Uint8Array) return `X'${Buffer.from(cell).toString('hex')}'`;
  if (typeof cell !== 'number') return String(cell);
  if (type === 'DATE') return `CAST('${dateText(cell)}' AS DATE)`;
  return Number.isFinite(cell) ? numberText(cell) : `CAST('${cell}' AS DOUBLE)`;
}
