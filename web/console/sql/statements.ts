import type { Dialect } from '../view.js';

/** A part of the editor's text. */
export interface Piece {
  from: number;
  to: number;
}

const QUOTED = /'[^']*'?|"[^"]*"?|`[^`]*`?/.source;
const BLOCK_COMMENT = /\/\*[^]*?(?:\*\/|$)/.source;
// The tree dialect reads 5--1 as six.
const LINE_COMMENTS = { table: /--.*/.source, tree: /(?:(?<=^|\n)--|--(?!\S)).*/.source };

/** The statements of a text, without the space and the comments around them. */
function statementsOf(text: string, dialect: Dialect): Piece[] {
  const tokens = new RegExp(`(${LINE_COMMENTS[dialect]}|${BLOCK_COMMENT})|${QUOTED}|\\w+|\\S`, 'g');
  const pieces: Piece[] = [];
  let open: Piece | undefined;
  for (const { 0: token, 1: comment, index } of text.matchAll(tokens)) {
    if (token === ';') open = undefined;
    else if (comment) continue;
    else if (open) open.to = index + token.length;
    else pieces.push((open = { from: index, to: index + token.length }));
  }
  return pieces;
}

/** The statement that holds the cursor, or else the one before it. */
export function statementAt(text: string, cursor: number, dialect: Dialect): Piece | undefined {
  const pieces = statementsOf(text, dialect);
  return pieces.findLast(({ from }) => from <= cursor) ?? pieces.at(0);
}

/** The word of a statement that an error message points at. */
export function placeOfError(message: string, sql: string, dialect: Dialect): Piece | undefined {
  const place = /\bline (\d+):(\d+)/i.exec(message);
  let from = Number(/\bat character (\d+)/.exec(message)?.[1]) - 1;
  if (place) {
    const lines = sql.split('\n');
    const line = Number(place[1]) - 1;
    // IoTDB counts code points: from 0 in the tree dialect, and from 1 in the table dialect.
    const column = Number(place[2]) - (dialect === 'table' ? 1 : 0);
    from = [
      ...lines.slice(0, line),
      Array.from(lines.at(line) ?? '')
        .slice(0, column)
        .join(''),
    ].join('\n').length;
  } else if (Number.isNaN(from)) {
    const name = /\b(?:column|table|function)\b[^']*'(?:[^']*\.)?(\w+)'/i.exec(message)?.[1];
    from = name ? sql.search(new RegExp(`\\b${name}\\b`, 'i')) : -1;
  }
  if (from < 0) return undefined;
  // An error at the very end is shown on the last word.
  if (from >= sql.length) from = sql.search(/\w*.$/);
  return { from, to: from + (/^\w+/.exec(sql.slice(from))?.[0].length ?? 1) };
}

/** Such a statement is kept out of the history and the URL. */
export const mayHoldSecret = (sql: string) => /\b(?:create|alter)\b[^]*\buser\b|passw|secret/i.test(sql);
