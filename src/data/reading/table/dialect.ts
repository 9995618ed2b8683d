import { tableLiteral, textLiteral } from '../../sql-literals.js';
import { type Dialect, SIGNS } from '../where-sql.js';

const WORD = 2n ** 32n;

export const TABLE_DIALECT: Dialect = {
  comparesBlobs: true,

  // Older servers fail on a list of both integers and decimals, so these all get an exponent.
  literal: (cell, type) =>
    type === 'FLOAT' || type === 'DOUBLE' ? (cell as number).toExponential() : tableLiteral(cell, type),

  // Integer division is exact here, and a double holds both the quotient and the remainder.
  compareLong({ sql, type }, relation, value) {
    const column = type === 'INT64' ? sql : `CAST(${sql} AS INT64)`;
    const high = (sign: string) => `${column} / ${WORD} ${sign} ${value / WORD}`;
    const low = `${column} % ${WORD} ${SIGNS[relation]} ${value % WORD}`;
    if (relation === 'ne') return `(${high('!=')} OR ${low})`;
    const sameHigh = `(${high('=')} AND ${low})`;
    return relation === 'eq' ? sameHigh : `(${high(SIGNS[relation][0])} OR ${sameHigh})`;
  },

  like: (column, pattern, negated) =>
    `${column} ${negated ? 'NOT LIKE' : 'LIKE'} ${textLiteral(pattern)} ESCAPE '\\'`,
};
