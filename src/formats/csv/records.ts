import type { Steps } from '../../runtime/turns.js';
import { MAX_COLUMNS } from '../import/target.js';
import { fileError } from './faults.js';
import { type Row, RowTable } from './row-table.js';

/** A row is split no further than this, which is enough to tell that it has too many cells. */
const MAX_CELLS = MAX_COLUMNS + 2;
/** The most escaped characters in one row. Each takes far longer to read than another character. */
const MAX_ESCAPES = 200_000;
/** A longer line is searched for its separators, which is slower for short cells and far quicker for long ones. */
const SHORT_LINE = 65_536;
/** The reader pauses after so many records, or characters. */
const STEP = { records: 4096, characters: 64 * 1024 };
/** The text of one step as character codes, which are read several times as fast as a string's. */
const CODES = new Uint16Array(STEP.characters + SHORT_LINE + 1);
const CODE_BYTES = Buffer.from(CODES.buffer);
const ESCAPED: Partial<Record<string, string>> = { n: '\n', r: '\r', '\\': '\\', ',': ',' };

export function isQuoted(cell: string): boolean {
  return cell.length > 0 && cell.charCodeAt(0) === 0x22;
}

/** Whether a character is certainly neither white space nor a quote. */
export function isPlain(code: number): boolean {
  return code > 0x22 && code < 0x7f;
}

/** A cell without its quote and the spaces around it. */
export function bare(cell: string | undefined = ''): string {
  if (cell === '' || (isPlain(cell.charCodeAt(0)) && isPlain(cell.charCodeAt(cell.length - 1)))) return cell;
  return (isQuoted(cell) ? cell.slice(1) : cell).trim();
}

function hasContent(table: RowTable, row: number): boolean {
  if (isPlain(table.firstCode(row, 0))) return true;
  for (let column = 0; column < table.widthOf(row); column++)
    if (bare(table.cell(row, column)) !== '') return true;
  return false;
}

export function countLineEnds(text: string): number {
  let count = 0;
  if (!/[\r\n]/.test(text)) return 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x0a || (code === 0x0d && text.charCodeAt(at + 1) !== 0x0a)) count++;
  }
  return count;
}

/**
 * Splits a line as IoTDB's exporter writes it: text has a quote at each end and its own quotes as they are,
 * and a backslash stands before each separator, line end and backslash. Undefined if the line is not so.
 */
export function splitEscaped(line: string, separator: string): string[] | undefined {
  let cells = [''];
  if (line.includes('\\')) {
    const special = new RegExp(String.raw`\\.?|[${separator}]`, 'gs');
    let from = 0;
    let count = 0;
    for (const { 0: found, index } of line.matchAll(special)) {
      const character = found === separator ? '' : found[1] === separator ? separator : ESCAPED[found[1]];
      if (character === undefined || ++count > MAX_ESCAPES) return undefined;
      cells[cells.length - 1] += line.slice(from, index) + character;
      if (found === separator) cells.push('');
      from = index + found.length;
    }
    cells[cells.length - 1] += line.slice(from);
  } else cells = line.split(separator, MAX_CELLS);
  if (cells.some((cell) => isQuoted(cell) && (cell.length < 2 || !cell.endsWith('"')))) return undefined;
  return cells.map((cell) => (isQuoted(cell) ? cell.slice(0, -1) : cell));
}

/** Finds the next place of a character, and searches each part of the text only once. */
class Finder {
  private at = -1;

  constructor(
    private readonly text: string,
    private readonly character: string,
  ) {}

  /** The length of the text, if there is none. `from` may only grow. */
  next(from: number): number {
    if (this.at < from) this.at = this.text.indexOf(this.character, from);
    if (this.at < 0) this.at = this.text.length;
    return this.at;
  }
}

type Scanned = 'whole' | 'broken' | 'unfinished';

/** Reads the records of one piece of text. CSV libraries neither tell which cells had quotes nor stop at a broken one. */
class Scanner {
  /** Where the next record starts. */
  start = 0;
  /** How many line ends the last record held inside its quotes. */
  private innerLines = 0;
  /** The table's number for the text. */
  private held = 0;
  /** Where in the text `CODES` starts. */
  private base = 0;
  /** The latest first cell of a plain line, as a place in `CODES`. Its length is -1 if there is none. */
  private readonly first = { start: 0, length: -1 };
  private readonly feeds: Finder;
  private readonly returns: Finder;
  private readonly quotes: Finder;
  private readonly separators: Finder;

  constructor(
    private readonly text: string,
    private readonly separator: string,
    private readonly last: boolean,
    private readonly backslashes: boolean,
    private readonly table: RowTable,
    /** The line on which the next record starts. */
    public line: number,
  ) {
    this.feeds = new Finder(text, '\n');
    this.returns = new Finder(text, '\r');
    this.quotes = new Finder(text, '"');
    this.separators = new Finder(text, separator);
  }

  /** Adds some records to the table. False if the text has no further whole one. */
  step(): boolean {
    const { table } = this;
    const until = this.start + STEP.characters;
    this.held = table.hold(this.text);
    this.base = this.start;
    this.first.length = -1;
    CODE_BYTES.write(this.text.slice(this.base, this.base + CODES.length), 'utf16le');
    for (let count = 0; count < STEP.records && this.start < until; count++) {
      const record = this.next();
      if (record !== 'whole') table.dropCells();
      if (record === 'unfinished') return false;
      table.endRow(this.line);
      if (record === 'whole' && !hasContent(table, table.length - 1)) table.dropLastRow();
      this.line += 1 + this.innerLines;
    }
    return true;
  }

  private next(): Scanned {
    const { text, start, table } = this;
    const end = this.lineEnd(start);
    this.innerLines = 0;
    if (end === text.length) return 'unfinished';
    if (this.backslashes) {
      this.finish(end);
      const cells = splitEscaped(text.slice(start, end), this.separator);
      for (const cell of cells ?? []) table.addText(cell);
      return cells ? 'whole' : 'broken';
    }
    if (this.quotes.next(start) < end || end - start > SHORT_LINE) return this.nextWithQuotes();
    this.splitPlain(start - this.base, end - this.base);
    this.finish(end);
    return 'whole';
  }

  /** Rows of one reading often start with the same time. They then share its place, which saves comparing it later. */
  private splitPlain(start: number, end: number): void {
    const { table, held, base, first } = this;
    const separator = this.separator.charCodeAt(0);
    let from = start;
    let same = 0;
    while (same < first.length && CODES[start + same] === CODES[first.start + same]) same++;
    if (same === first.length && CODES[start + same] === separator) {
      table.addCell(held, base + first.start, base + first.start + same);
      from += same + 1;
    }
    for (let at = from; at < end; at++) {
      if (CODES[at] !== separator) continue;
      if (from === start) {
        first.start = start;
        first.length = at - start;
      }
      table.addCell(held, base + from, base + at);
      from = at + 1;
    }
    table.addCell(held, base + from, base + end);
  }

  private lineEnd(from: number): number {
    return Math.min(this.feeds.next(from), this.returns.next(from));
  }

  private finish(end: number): void {
    this.start = end + (this.text.charCodeAt(end) === 0x0d && this.text[end + 1] === '\n' ? 2 : 1);
  }

  private skipSpaces(from: number): number {
    let at = from;
    while (this.text.charCodeAt(at) === 0x20) at++;
    return at;
  }

  /** A quote only counts at the start of a cell. One inside a cell, as in 5" pipe, is text. */
  private nextWithQuotes(): Scanned {
    const { text, table } = this;
    let escapes = 0;
    for (let at = this.start, count = 0; ; at++, count++) {
      const open = this.skipSpaces(at);
      if (text[open] === '"' && count < MAX_CELLS) {
        let close = text.indexOf('"', open + 1);
        const before = escapes;
        while (close >= 0 && text[close + 1] === '"' && escapes++ < MAX_ESCAPES)
          close = text.indexOf('"', close + 2);
        at = close < 0 ? text.length : this.skipSpaces(close + 1);
        if (at === text.length && !this.last) return 'unfinished';
        if (text[at] !== this.separator && text[at] !== '\n' && text[at] !== '\r') return this.broken(open);
        if (this.lineEnd(open) < close) this.innerLines += countLineEnds(text.slice(open, close));
        if (escapes > before) table.addText(`"${text.slice(open + 1, close).replaceAll('""', '"')}`);
        else table.addCell(this.held, open, close);
      } else {
        const full = count >= MAX_CELLS;
        const end = Math.min(this.lineEnd(at), full ? Infinity : this.separators.next(at));
        if (end === text.length) return 'unfinished';
        table.addCell(this.held, at, end);
        at = end;
      }
      if (text[at] === this.separator) continue;
      this.finish(at);
      return 'whole';
    }
  }

  /** The record ends with the line of its broken quote, so that the rows after it can still be read. */
  private broken(quote: number): Scanned {
    const end = this.lineEnd(quote);
    if (end === this.text.length) return 'unfinished';
    this.finish(end);
    return 'broken';
  }
}

/** Tells, before each piece of text is split, whether it is escaped with backslashes. */
export type EscapeTest = (text: string, line: number) => boolean;

/** Splits text that arrives in pieces into rows, and leaves out the empty ones. */
export class RecordReader {
  /** The line on which the next row starts. */
  line = 1;
  private pending = '';
  /** An unfinished record is looked at again only once it has doubled, which keeps the work linear. */
  private retryAt = 0;

  constructor(
    private readonly separator: string,
    private readonly maxLength: number,
    private readonly hasBackslashes: EscapeTest = () => false,
  ) {}

  /** The line on which the text so far ends. */
  get lineReached(): number {
    return this.line + countLineEnds(this.pending);
  }

  /** The characters of the row that has not ended yet. */
  get pendingLength(): number {
    return this.pending.length;
  }

  /** The rows that `more` completes, for a small piece of text. */
  *rows(more: string, last: boolean): Steps<Row[]> {
    const table = new RowTable();
    yield* this.push(more, last, table);
    return Array.from({ length: table.length }, (_, row) => table.row(row));
  }

  /** Adds rows to `table`. It pauses, as an open quote can hold back megabytes of them. */
  *push(more: string, last: boolean, table: RowTable): Steps<void> {
    this.pending += more;
    if (!last && this.pending.length < this.retryAt) return;
    // The line feed of a CR LF may be yet to come.
    const text = last
      ? `${this.pending}\n`
      : this.pending.endsWith('\r')
        ? this.pending.slice(0, -1)
        : this.pending;
    // Joining a long record's pieces has taken a while.
    if (text.length > 2 ** 20) yield;
    const backslashes = this.hasBackslashes(text, this.line);
    const scanner = new Scanner(text, this.separator, last, backslashes, table, this.line);
    while (scanner.step()) yield;
    this.line = scanner.line;
    this.pending = this.pending.slice(scanner.start);
    this.retryAt = Math.min(2 * this.pending.length, this.maxLength);
    if (this.pending.length > this.maxLength)
      throw fileError(
        this.line,
        undefined,
        `the row goes on for over ${this.maxLength} characters (MAX_BODY_BYTES); is a quote left open?`,
      );
  }
}
