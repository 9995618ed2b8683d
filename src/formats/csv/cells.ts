import { type Cell, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Refusal, show } from '../../errors/faults.js';
import { dateOf, readCell } from '../cell-reader.js';
import type { Conventions } from './conventions.js';
import { fileError } from './faults.js';
import { guessType, NO_VALUE } from './guess.js';
import { unguarded, type ValueColumn } from './layout.js';
import {
  COMMA,
  EMPTY,
  exactInteger,
  isHuge,
  NO_NUMBER,
  type Numbers,
  POINT,
  scanNumbers,
  spellNumber,
  UNSURE,
  UNSURE_COMMA,
  UNSURE_POINT,
} from './numbers.js';
import { bare, isQuoted, type Row } from './records.js';
import { NUMERIC_TIME, readEpoch } from './time-reader.js';

const NUMERIC_TYPES: DataType[] = ['DOUBLE', 'FLOAT', 'INT32', 'INT64'];
const TRUE = /^(?:true|1|yes|on)$/i;
const FALSE = /^(?:false|0|no|off)$/i;
/** How IoTDB's own tools print a BLOB. */
const HEX = /^0x(?:[0-9a-fA-F]{2})*$/;

type Refuse = (row: number, refusal: Refusal) => void;

/** The cells of one series in one portion. */
export class SeriesCells {
  private scanned: Numbers | undefined;

  constructor(
    readonly column: ValueColumn,
    private readonly rows: Row[],
    private readonly file: Conventions,
  ) {}

  get isEmpty(): boolean {
    return this.rows.every(({ cells }) => cells[this.column.index] === '');
  }

  private get cells(): string[] {
    return this.rows.map(({ cells }) => cells[this.column.index]);
  }

  private get numbers(): Numbers {
    return (this.scanned ??= scanNumbers(this.rows, this.column.index));
  }

  guess(): DataType | undefined {
    const { marksText, exported } = this.file;
    const type = guessType({ cells: this.cells, numbers: this.numbers, marksText, exported });
    if (!type) this.file.placeholders += this.cells.filter(bare).length;
    return type;
  }

  /** Call this for every series of a portion before building any, as one column may settle another. */
  learn(type: DataType): void {
    const { index } = this.column;
    if (NUMERIC_TYPES.includes(type)) this.file.marks.learn(index, this.numbers.seen);
    else if (type === 'DATE' || type === 'TIMESTAMP') this.file.datesOf(index).learn(this.cells.map(bare));
  }

  build(type: DataType, refuse: Refuse): Column {
    if (NUMERIC_TYPES.includes(type)) return this.buildNumbers(type, refuse);
    const column = createColumn(type, this.rows.length);
    this.cells.forEach((written, row) => {
      const cell = this.readOther(written, type);
      if (cell instanceof Refusal) refuse(row, cell);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    });
    return column;
  }

  private textAt(row: number): string {
    return bare(this.rows[row].cells[this.column.index]);
  }

  private isMissing(text: string): boolean {
    if (!NO_VALUE.test(text)) return text === '';
    this.file.placeholders++;
    return true;
  }

  /** The kinds of cell whose mark sets off thousands. */
  private settleThousands(): number {
    const { marks } = this.file;
    const { index } = this.column;
    const mark = marks.settle(index);
    if (mark) return mark === 'point' ? UNSURE_COMMA : UNSURE_POINT;
    const used = marks.usedFor(index);
    const telling = used ? (used === 'point' ? COMMA : POINT) : EMPTY;
    const rowOf = (kinds: number) => this.numbers.kinds.findIndex((kind) => (kind & kinds) !== 0);
    const row = Math.max(0, rowOf(telling) < 0 ? rowOf(UNSURE) : rowOf(telling));
    const doubt = used
      ? `earlier numbers of this column were read with a decimal ${used}, which the rows around ${show(this.textAt(row))} put in doubt`
      : `the mark in ${show(this.textAt(row))} may set off decimals or thousands`;
    throw fileError(this.rows[row].line, this.column, `${doubt}; set decimal to point or comma`);
  }

  private buildNumbers(type: DataType, refuse: Refuse): Column {
    const { values, kinds } = this.numbers;
    const thousands = this.settleThousands();
    const { stated } = this.file.marks;
    const contrary = stated === undefined ? EMPTY : stated === 'point' ? COMMA : POINT;
    const column: Column =
      type === 'DOUBLE' ? { type, values, nulls: undefined } : createColumn(type, values.length);
    const unusual = NO_NUMBER | thousands | contrary;
    for (let row = 0; row < values.length; row++) {
      const kind = kinds[row];
      if (type === 'DOUBLE' && kind !== EMPTY && !(kind & unusual) && !isHuge(values[row])) continue;
      let cell: Cell | null | Refusal;
      if (kind === EMPTY || (kind === NO_NUMBER && this.isMissing(this.textAt(row)))) cell = null;
      else if (kind === NO_NUMBER)
        cell = new Refusal(`${show(this.textAt(row))} is no number that ${type} holds`);
      else if (kind & contrary)
        cell = new Refusal(`${show(this.textAt(row))} has no decimal ${stated ?? ''}`);
      else cell = this.readNumber(kind & thousands ? Math.round(values[row] * 1000) : values[row], row, type);
      if (cell instanceof Refusal) refuse(row, cell);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    }
    return column;
  }

  private readNumber(value: number, row: number, type: DataType): Cell | Refusal {
    const whole = type === 'INT32' || type === 'INT64';
    if (!Number.isFinite(value)) return whole ? new Refusal(`${type} cannot hold ${value}`) : value;
    const read = (exact: number | bigint) =>
      readCell(exact, type, this.file.clock, Boolean(this.column.stated));
    const text = this.textAt(row);
    // A double may have lost digits of these, so they are read again.
    const spelling = isHuge(value) || (whole && text.length > 15) ? spellNumber(text) : undefined;
    if (!spelling || (!whole && /e/i.test(text))) return read(value);
    const integer = exactInteger(spelling);
    if (integer === undefined)
      return whole ? new Refusal(`${type} cannot hold the fraction of ${text}`) : read(value);
    return read(Number.isSafeInteger(value) ? value : integer);
  }

  private readOther(cell: string, type: DataType): Cell | null | Refusal {
    const { clock, choices, marksText } = this.file;
    const text = bare(cell);
    if (!cell.isWellFormed())
      return new Refusal(
        "the cell holds bytes that are no text in the file's encoding; mend them, or set encoding",
      );
    if (type === 'TEXT' || type === 'STRING' || type === 'BLOB') {
      const content = unguarded(isQuoted(cell) ? cell.slice(1) : text, choices);
      if (content === '' && !marksText(cell)) return null;
      if (type !== 'BLOB') return content;
      return HEX.test(cell) ? Buffer.from(cell.slice(2), 'hex') : readCell(content, type, clock);
    }
    if (this.isMissing(text)) return null;
    if (type === 'BOOLEAN')
      return TRUE.test(text) || (FALSE.test(text) ? false : readCell(text, type, clock));
    const dates = this.file.datesOf(this.column.index);
    if (type === 'TIMESTAMP') {
      const number = NUMERIC_TIME.exec(text);
      return number ? readEpoch(number[1], number.at(2), clock) : dates.readTime(text);
    }
    const day = dates.readDay(text);
    return day instanceof Refusal ? day : (dateOf(...day) ?? new Refusal('DATE starts with the year 1000'));
  }
}
