import type { Row } from '../csv/row-table.js';
import { type Archive, overLimit, unreadable, type XmlHandler } from './archive.js';
import { type CellStyle, printSerial } from './dates.js';
import { RichText, type SharedStrings } from './shared-strings.js';
import type { HoldMemory } from '../import/memory.js';

const MAX_SHEET_COLUMNS = 16_384;
/** Cells may share one long text, and a row with one far cell has all before it. So few bytes can stand for much. */
const MAX_BATCH = { characters: 16 * 2 ** 20, cells: 2_000_000 };
/** It is no number, so its row is reported rather than stored without the value. */
const NO_RESULT = '#UNCALCULATED!';

interface RowBatch {
  rows: Row[];
  /** How much text their cells hold. */
  characters: number;
}

/** What the cells of all sheets refer to. */
export interface Book {
  archive: Archive;
  hold: HoldMemory;
  strings: SharedStrings;
  styles: CellStyle[];
  dateSystem: 1900 | 1904;
  /** Whether numbers in text have a decimal comma, so that the other numbers must be written with one too. */
  decimalComma: boolean;
}

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 0x41; at++)
    column = 26 * column + (reference.charCodeAt(at) & 0x1f);
  return column - 1;
}

/** Writes each cell as a CSV file would have it, so that both are read by the same rules. */
class SheetReader implements XmlHandler {
  private batch: RowBatch = { rows: [], characters: 0 };
  private batchCells = 0;
  private row: Row = { line: 0, cells: [] };
  private column = -1;
  private type = '';
  private style = 0;
  private hasFormula = false;
  private width = 0;
  private readonly content = new RichText();

  constructor(private readonly book: Book) {}

  take(): RowBatch {
    const { batch } = this;
    this.batch = { rows: [], characters: 0 };
    this.batchCells = 0;
    return batch;
  }

  open(name: string, { r, t = 'n', s }: Partial<Record<string, string>>): void {
    if (name === 'c') {
      this.column = r === undefined ? this.column + 1 : columnOf(r);
      if (this.column < this.row.cells.length || this.column >= MAX_SHEET_COLUMNS)
        throw unreadable('a cell is out of place');
      [this.type, this.style, this.hasFormula] = [t, Number(s ?? 0), false];
      this.content.take();
    } else if (name === 'row') {
      const line = r === undefined ? this.row.line + 1 : Number(r);
      if (!Number.isSafeInteger(line) || line <= this.row.line) throw unreadable('a row is out of place');
      this.row = { line, cells: [] };
      this.column = -1;
    } else if (name === 'f') this.hasFormula = true;
    else this.content.open(name);
  }

  text(text: string): void {
    this.content.text(text);
  }

  close(name: string): void {
    this.content.close(name);
    const { cells } = this.row;
    if (name === 'c') {
      const cell = this.cellOf(this.content.take());
      if (cell === '') return;
      this.pad(this.column);
      cells.push(cell);
      if ((this.batch.characters += cell.length) > MAX_BATCH.characters)
        throw overLimit('no row with so much text');
    } else if (name === 'row' && cells.length > 0) {
      // A sheet leaves out empty cells, while a CSV row that is short has lost some.
      this.pad((this.width = Math.max(this.width, cells.length)));
      this.batch.rows.push(this.row);
      if ((this.batchCells += cells.length) > MAX_BATCH.cells)
        throw overLimit('no rows with so many empty cells');
    }
  }

  private pad(length: number): void {
    while (this.row.cells.length < length) this.row.cells.push('');
  }

  private cellOf(value: string): string {
    const { strings, styles, dateSystem, decimalComma } = this.book;
    if (value === '') return this.hasFormula && this.type !== 'str' ? NO_RESULT : '';
    if (this.type === 'b') return value === '0' || value === 'false' ? 'false' : 'true';
    if (this.type !== 'n') {
      const text = this.type === 's' ? strings.get(Number(value)) : value;
      const trimmed = text.trim();
      return trimmed !== '' && (trimmed.length < text.length || text.startsWith('"')) ? `"${text}` : trimmed;
    }
    const style = styles.at(this.style) ?? 'number';
    const date = style === 'number' ? undefined : printSerial(Number(value), style, dateSystem);
    // Excel writes 0.1 as 0.10000000000000001.
    const number =
      value.length > 16 && /[.e]/i.test(value) && Number.isFinite(Number(value))
        ? String(Number(value))
        : value;
    return date ?? (decimalComma ? number.replace('.', ',') : number);
  }
}

export async function* readSheet(book: Book, path: string): AsyncGenerator<RowBatch> {
  const reader = new SheetReader(book);
  const pieces = book.archive.parse(path, reader);
  try {
    while (!(await pieces.next()).done) yield reader.take();
  } finally {
    await pieces.return(undefined);
  }
}
