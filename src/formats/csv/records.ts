import Papa from 'papaparse';
import { fileError } from './faults.js';

/** One record. A cell that stood in quotes keeps its opening quote, so that "" differs from nothing. */
export interface Row {
  line: number;
  cells: string[];
  /** Its quotes do not pair up, so it has no cells. */
  broken: boolean;
}

export function isQuoted(cell: string): boolean {
  return cell.startsWith('"');
}

/** A cell without its quote and the spaces around it. */
export function bare(cell: string | undefined = ''): string {
  return (isQuoted(cell) ? cell.slice(1) : cell).trim();
}

export function countLineEnds(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** Whole records, rewritten for the parser. */
interface Run {
  text: string;
  /** Where the input after them starts. */
  end: number;
  /** Where the quote stands that breaks the next record. */
  brokenAt?: number;
}

function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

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
  ) {}

  /** The line on which the text so far ends. */
  get lineReached(): number {
    return this.line + countLineEnds(this.pending);
  }

  push(more: string, last: boolean): Row[] {
    this.pending += more;
    const rows: Row[] = [];
    if (!last && this.pending.length < this.retryAt) return rows;
    // The line feed of a CR LF may be yet to come.
    const text = last ? `${this.pending}\n` : this.pending.replace(/\r$/, '');
    const lineEnd = /\r\n?|\n/g;
    let start = 0;
    for (;;) {
      const run = this.takeRun(text, start, last);
      this.parse(run.text, rows);
      start = run.end;
      lineEnd.lastIndex = run.brokenAt ?? text.length;
      if (!lineEnd.test(text)) break;
      rows.push({ line: this.line, cells: [], broken: true });
      this.line += countLineEnds(text.slice(start, lineEnd.lastIndex));
      start = lineEnd.lastIndex;
    }
    this.pending = this.pending.slice(start);
    this.retryAt = Math.min(2 * this.pending.length, this.maxLength);
    if (this.pending.length > this.maxLength)
      throw fileError(
        this.line,
        undefined,
        `the row goes on for over ${this.maxLength} characters (MAX_BODY_BYTES); is a quote left open?`,
      );
    return rows;
  }

  private endsCell(character: string): boolean {
    return character === this.separator || character === '\n' || character === '\r';
  }

  /** The next quote that opens a cell, and where that cell starts. One inside a cell, as in 5" pipe, is text. */
  private nextQuotedCell(text: string, from: number): [start: number, quote: number] {
    for (let quote = text.indexOf('"', from); quote >= 0; quote = text.indexOf('"', quote + 1)) {
      let start = quote;
      while (text[start - 1] === ' ') start--;
      if (start === 0 || this.endsCell(text[start - 1])) return [start, quote];
    }
    return [text.length, -1];
  }

  /**
   * Papa Parse takes one kind of line end and no space before a quote, does not tell which cells were quoted,
   * and reads on past a broken quote. So the text gets line feeds only, and a quote more in each quoted cell.
   */
  private takeRun(text: string, start: number, last: boolean): Run {
    const run: Run = { text: '', end: start };
    let unfinished = '';
    for (let from = start; ;) {
      const [stop, quote] = this.nextQuotedCell(text, from);
      let cut = stop;
      while (cut > from && text[cut - 1] !== '\n' && text[cut - 1] !== '\r') cut--;
      if (cut > from) {
        run.text += unfinished + text.slice(from, cut).replace(/\r\n?/g, '\n');
        run.end = cut;
        unfinished = '';
      }
      if (quote < 0) return run;
      const close = closingQuote(text, quote + 1);
      for (from = close + 1; text[from] === ' ';) from++;
      if (!last && (close < 0 || from === text.length)) return run;
      if (close < 0 || !this.endsCell(text[from])) return { ...run, brokenAt: quote };
      unfinished += `${text.slice(cut, stop)}""${text.slice(quote, close + 1)}`;
    }
  }

  private parse(text: string, rows: Row[]): void {
    if (text === '') return;
    const parser = new Papa.Parser({ delimiter: this.separator, newline: '\n' });
    const { data } = parser.parse(text, 0, true) as Papa.ParseResult<string[]>;
    const quotes = text.includes('"');
    for (const cells of data) {
      if (cells.some((cell) => bare(cell) !== '')) rows.push({ line: this.line, cells, broken: false });
      this.line++;
      if (quotes) for (const cell of cells) if (isQuoted(cell)) this.line += countLineEnds(cell);
    }
  }
}
