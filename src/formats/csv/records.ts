import { MAX_COLUMNS } from '../import/target.js';
import { fileError } from './faults.js';

/** One record. A cell that stood in quotes keeps its opening quote, so that "" differs from nothing. */
export interface Row {
  line: number;
  cells: string[];
  /** Its quotes do not pair up, so it has no cells. */
  broken: boolean;
}

/** A row is split no further than this, which is enough to tell that it has too many cells. */
const MAX_CELLS = MAX_COLUMNS + 2;
/** The most escaped characters in one row. Each takes far longer to read than another character. */
const MAX_ESCAPES = 200_000;
const ESCAPED: Partial<Record<string, string>> = { n: '\n', r: '\r', '\\': '\\', ',': ',' };

export function isQuoted(cell: string): boolean {
  return cell.length > 0 && cell.charCodeAt(0) === 0x22;
}

/** Whether a character is certainly neither white space nor a quote. */
function isPlain(code: number): boolean {
  return code > 0x22 && code < 0x7f;
}

/** A cell without its quote and the spaces around it. */
export function bare(cell: string | undefined = ''): string {
  if (cell === '' || (isPlain(cell.charCodeAt(0)) && isPlain(cell.charCodeAt(cell.length - 1)))) return cell;
  return (isQuoted(cell) ? cell.slice(1) : cell).trim();
}

function hasContent(cells: string[]): boolean {
  for (const cell of cells) if (bare(cell) !== '') return true;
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

/** Reads the records of one piece of text. CSV libraries neither tell which cells had quotes nor stop at a broken one. */
class Scanner {
  /** Where the next record starts. */
  start = 0;
  /** How many line ends the last record held inside its quotes. */
  innerLines = 0;
  /** The last record without quotes, and where it starts. */
  private previous: string[] = [];
  private previousStart = 0;
  private readonly feeds: Finder;
  private readonly returns: Finder;
  private readonly quotes: Finder;
  private readonly separators: Finder;

  constructor(
    private readonly text: string,
    private readonly separator: string,
    private readonly last: boolean,
  ) {
    this.feeds = new Finder(text, '\n');
    this.returns = new Finder(text, '\r');
    this.quotes = new Finder(text, '"');
    this.separators = new Finder(text, separator);
  }

  /** The cells of the next record. Null for a broken one, and undefined if it has not arrived in full. */
  next(backslashes: boolean): string[] | null | undefined {
    const { text, start } = this;
    const end = this.lineEnd(start);
    this.innerLines = 0;
    if (end === text.length) return undefined;
    if (!backslashes && this.quotes.next(start) < end) return this.nextWithQuotes();
    this.finish(end);
    if (backslashes) return splitEscaped(text.slice(start, end), this.separator) ?? null;
    this.previous =
      this.splitLikePrevious(start, end) ?? text.slice(start, end).split(this.separator, MAX_CELLS);
    this.previousStart = start;
    return this.previous;
  }

  /**
   * Splits a line that has as many cells as the one before, far more quickly than `split`. Rows of one
   * reading often start with the same time, and then share that string, which saves comparing it later.
   */
  private splitLikePrevious(start: number, end: number): string[] | undefined {
    const { text, previous, previousStart } = this;
    const separator = this.separator.charCodeAt(0);
    const last = previous.length - 1;
    if (last < 1) return undefined;
    const cells = new Array<string>(last + 1);
    const { length } = previous[0];
    let same = 0;
    while (same <= length && text.charCodeAt(start + same) === text.charCodeAt(previousStart + same)) same++;
    let count = 0;
    let from = start;
    if (same > length && text.charCodeAt(start + length) === separator) {
      cells[count++] = previous[0];
      from += same;
    }
    for (let at = from; at < end; at++) {
      if (text.charCodeAt(at) !== separator) continue;
      if (count === last) return undefined;
      cells[count++] = text.slice(from, at);
      from = at + 1;
    }
    cells[count] = text.slice(from, end);
    return count === last ? cells : undefined;
  }

  private lineEnd(from: number): number {
    return Math.min(this.feeds.next(from), this.returns.next(from));
  }

  private finish(end: number): void {
    this.start = end + (this.text[end] === '\r' && this.text[end + 1] === '\n' ? 2 : 1);
  }

  private skipSpaces(from: number): number {
    let at = from;
    while (this.text.charCodeAt(at) === 0x20) at++;
    return at;
  }

  /** A quote only counts at the start of a cell. One inside a cell, as in 5" pipe, is text. */
  private nextWithQuotes(): string[] | null | undefined {
    const { text } = this;
    const cells: string[] = [];
    let escapes = 0;
    for (let at = this.start; ; at++) {
      const open = this.skipSpaces(at);
      if (text[open] === '"' && cells.length < MAX_CELLS) {
        let close = text.indexOf('"', open + 1);
        const before = escapes;
        while (close >= 0 && text[close + 1] === '"' && escapes++ < MAX_ESCAPES)
          close = text.indexOf('"', close + 2);
        at = close < 0 ? text.length : this.skipSpaces(close + 1);
        if (at === text.length && !this.last) return undefined;
        if (text[at] !== this.separator && text[at] !== '\n' && text[at] !== '\r') return this.broken(open);
        const content = text.slice(open + 1, close);
        if (this.lineEnd(open) < close) this.innerLines += countLineEnds(content);
        cells.push(`"${escapes > before ? content.replaceAll('""', '"') : content}`);
      } else {
        const full = cells.length >= MAX_CELLS;
        const end = Math.min(this.lineEnd(at), full ? Infinity : this.separators.next(at));
        if (end === text.length) return undefined;
        cells.push(text.slice(at, end));
        at = end;
      }
      if (text[at] === this.separator) continue;
      this.finish(at);
      return cells;
    }
  }

  /** The record ends with the line of its broken quote, so that the rows after it can still be read. */
  private broken(quote: number): null | undefined {
    const end = this.lineEnd(quote);
    if (end === this.text.length) return undefined;
    this.finish(end);
    return null;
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

  /** Gives undefined for an empty row. Rows come one by one, as an open quote can hold back megabytes of them. */
  *push(more: string, last: boolean): Generator<Row | undefined, void> {
    this.pending += more;
    if (!last && this.pending.length < this.retryAt) return;
    // The line feed of a CR LF may be yet to come.
    const text = last
      ? `${this.pending}\n`
      : this.pending.endsWith('\r')
        ? this.pending.slice(0, -1)
        : this.pending;
    const backslashes = this.hasBackslashes(text, this.line);
    const scanner = new Scanner(text, this.separator, last);
    for (let cells = scanner.next(backslashes); cells !== undefined; cells = scanner.next(backslashes)) {
      const { line } = this;
      this.line += 1 + scanner.innerLines;
      if (cells === null) yield { line, cells: [], broken: true };
      else yield hasContent(cells) ? { line, cells, broken: false } : undefined;
    }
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
