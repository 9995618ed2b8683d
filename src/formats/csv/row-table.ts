/** One record. A cell that stood in quotes keeps its opening quote, so that "" differs from nothing. */
export interface Row {
  line: number;
  /** A record whose quotes do not pair up has none. */
  cells: string[];
}

/** A cell is three numbers: which text it lies in, and where it starts and ends there. */
const TEXT = 0;
const START = 1;
const END = 2;
const CELL_SIZE = 3;

function doubled<Numbers extends Uint32Array | Float64Array>(numbers: Numbers): Numbers {
  const larger = new (numbers.constructor as new (length: number) => Numbers)(2 * numbers.length);
  larger.set(numbers);
  return larger;
}

/**
 * The rows of one portion, with each cell as a place in the text that it came in. An object for each row and a
 * string for each cell would keep the garbage collector busy for longer than the reading takes.
 */
export class RowTable {
  length = 0;
  private texts: string[] = [];
  private cells = new Uint32Array(64 * CELL_SIZE);
  private used = 0;
  private lines = new Float64Array(16);
  /** Where the cells of each row start. The entry after the last row is that of the row being added. */
  private starts = new Uint32Array(16);

  /** The arrays are kept for the next portion. */
  clear(): void {
    this.length = this.used = 0;
    this.texts = [];
  }

  /** Gives the number by which `addCell` refers to a text. */
  hold(text: string): number {
    return this.texts.push(text) - 1;
  }

  addCell(text: number, start: number, end: number): void {
    if (this.used === this.cells.length) this.cells = doubled(this.cells);
    const { cells, used } = this;
    cells[used + TEXT] = text;
    cells[used + START] = start;
    cells[used + END] = end;
    this.used += CELL_SIZE;
  }

  addText(cell: string): void {
    this.addCell(this.hold(cell), 0, cell.length);
  }

  /** Makes a row of the cells that were added since the last one. */
  endRow(line: number): void {
    if (this.length + 1 === this.starts.length) {
      this.starts = doubled(this.starts);
      this.lines = doubled(this.lines);
    }
    this.lines[this.length++] = line;
    this.starts[this.length] = this.used;
  }

  /** Takes back the cells that were added since the last row. */
  dropCells(): void {
    this.used = this.starts[this.length];
  }

  dropLastRow(): void {
    this.length--;
    this.dropCells();
  }

  setCell(row: number, column: number, cell: string): void {
    const at = this.placeOf(row, column);
    this.cells[at + TEXT] = this.hold(cell);
    this.cells[at + START] = 0;
    this.cells[at + END] = cell.length;
  }

  lineOf(row: number): number {
    return this.lines[row];
  }

  widthOf(row: number): number {
    return (this.starts[row + 1] - this.starts[row]) / CELL_SIZE;
  }

  /** For `textAt`, `startAt` and `endAt`, which read a cell without making a string. The row must have the column. */
  placeOf(row: number, column: number): number {
    return this.starts[row] + CELL_SIZE * column;
  }

  textAt(place: number): string {
    return this.texts[this.cells[place + TEXT]];
  }

  startAt(place: number): number {
    return this.cells[place + START];
  }

  endAt(place: number): number {
    return this.cells[place + END];
  }

  /** It is empty if the row is too short. */
  cell(row: number, column: number): string {
    const at = this.placeOf(row, column);
    return at < this.starts[row + 1] ? this.textAt(at).slice(this.startAt(at), this.endAt(at)) : '';
  }

  /** The code of a cell's first character, or 0 if there is none. */
  firstCode(row: number, column: number): number {
    const at = this.placeOf(row, column);
    const filled = at < this.starts[row + 1] && this.startAt(at) < this.endAt(at);
    return filled ? this.textAt(at).charCodeAt(this.startAt(at)) : 0;
  }

  row(row: number): Row {
    const cells: string[] = [];
    for (let column = 0; column < this.widthOf(row); column++) cells.push(this.cell(row, column));
    return { line: this.lineOf(row), cells };
  }

  /** Whether two rows have the same cells in these columns. */
  agree(row: number, other: number, columns: number[]): boolean {
    for (const column of columns) {
      const a = this.placeOf(row, column);
      const b = this.placeOf(other, column);
      const aStart = this.startAt(a);
      const bStart = this.startAt(b);
      const length = this.endAt(a) - aStart;
      if (length !== this.endAt(b) - bStart) return false;
      if (aStart === bStart && this.cells[a + TEXT] === this.cells[b + TEXT]) continue;
      const aText = this.textAt(a);
      const bText = this.textAt(b);
      // Times and numbered names differ at their ends.
      for (let at = length - 1; at >= 0; at--)
        if (aText.charCodeAt(aStart + at) !== bText.charCodeAt(bStart + at)) return false;
    }
    return true;
  }
}
