import { type Cell, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Refusal, show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { dateOf, readCell } from '../cell-reader.js';
import { copyOf } from '../import/copy.js';
import { asList, choicesOf, Doubt, Fixable } from '../import/questions.js';
import type { Conventions } from './conventions.js';
import { fileError } from './faults.js';
import { guessType, isNumberLike, NO_VALUE } from './guess.js';
import { unguarded, type ValueColumn } from './layout.js';
import {
  COMMA,
  EMPTY,
  exactInteger,
  hasHuge,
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
import { bare, isQuoted } from './records.js';
import type { RowTable } from './row-table.js';
import { NUMERIC_TIME, readEpoch } from './time-text.js';

const NUMERIC_TYPES: DataType[] = ['DOUBLE', 'FLOAT', 'INT32', 'INT64'];
const TRUE = /^(?:true|1|yes|on)$/i;
const FALSE = /^(?:false|0|no|off)$/i;
/** How IoTDB's own tools print a BLOB. */
const HEX = /^0x(?:[0-9a-fA-F]{2})*$/;

const ROWS_PER_STEP = 1024;
const SAMPLED_CELLS = 200;
const MAX_NOTED_COLUMNS = 20;
const DECIMAL_CHOICES = choicesOf('decimal', {
  point: 'A point, as in 1,234.5',
  comma: 'A comma, as in 1.234,5',
});
const UNSCANNED: Numbers = { values: new Float64Array(0), kinds: new Uint8Array(0), seen: 0, quoted: false };

type Refuse = (row: number, refusal: Refusal) => void;

/** The cells of one series in one portion. */
export class SeriesCells {
  private numbers = UNSCANNED;
  /** Whether a bare `null` is no text here, because all other text is in quotes. */
  private nullIsEmpty = false;

  constructor(
    readonly column: ValueColumn,
    private readonly table: RowTable,
    /** The table's rows that belong to the series. */
    private readonly rows: Uint32Array,
    private readonly file: Conventions,
  ) {}

  get isEmpty(): boolean {
    for (let row = 0; row < this.rows.length; row++) if (this.cellAt(row) !== '') return false;
    return true;
  }

  /** Call this first, for every series of a portion. `type` is undefined while the series has none. */
  *scan(type: DataType | undefined): Steps<void> {
    const { table, rows, file, column } = this;
    if (file.choices.missing)
      yield* this.forEach((cell, row) => {
        if (!file.isNamedMissing(bare(cell))) return;
        table.setCell(rows[row], column.index, '');
        file.placeholders++;
      });
    if (type && !NUMERIC_TYPES.includes(type)) return;
    this.numbers = yield* scanNumbers(table, rows, column.index);
    const { seen } = this.numbers;
    file.marks.pointsSeen ||= (seen & (POINT | COMMA | NO_NUMBER)) === POINT;
  }

  *guess(): Steps<DataType | undefined> {
    const { marksText, exported, marks } = this.file;
    if (marks.rulesOutComma(this.numbers.seen)) return 'TEXT';
    const cellAt = (row: number) => this.cellAt(row);
    const type = yield* guessType({ cellAt, numbers: this.numbers, marksText, exported });
    if (!type) this.file.placeholders += this.numbers.kinds.filter((kind) => kind !== EMPTY).length;
    return type;
  }

  /** For a series whose type was guessed to be TEXT. */
  noteNumbers(): void {
    const { numbersAsText, marksText, exported } = this.file;
    const { label } = this.column;
    if (numbersAsText.size >= MAX_NOTED_COLUMNS || numbersAsText.has(label)) return;
    const step = Math.ceil(this.rows.length / SAMPLED_CELLS);
    const sample: string[] = [];
    for (let row = 0; row < this.rows.length; row += step)
      if (this.cellAt(row)) sample.push(this.cellAt(row));
    const numbers = sample.filter((cell) => !(exported && marksText(cell)) && isNumberLike(bare(cell)));
    if (numbers.length > 0 && numbers.length >= sample.length / 20)
      numbersAsText.set(label, copyOf(bare(numbers[0])));
  }

  /** Call this for every series of a portion before building any, as one column may settle another. */
  *learn(type: DataType): Steps<void> {
    const { index } = this.column;
    if (NUMERIC_TYPES.includes(type)) this.file.marks.learn(index, this.numbers.seen);
    else if (type === 'DATE' || type === 'TIMESTAMP') {
      const texts: string[] = [];
      yield* this.forEach((cell) => texts.push(bare(cell)));
      yield* this.file.datesOf(index).learn(texts);
    } else if (type !== 'BOOLEAN' && !this.file.verbatim) {
      const { file } = this;
      this.nullIsEmpty = true;
      yield* this.forEach((cell) => {
        file.quotesText ||= file.marksText(cell) && (file.exported || !/.["\r\n]/s.test(cell));
        this.nullIsEmpty &&= cell === '' || cell === 'null' || isQuoted(cell);
      });
    }
  }

  *build(type: DataType, refuse: Refuse): Steps<Column> {
    if (NUMERIC_TYPES.includes(type)) return yield* this.buildNumbers(type, refuse);
    const column = createColumn(type, this.rows.length);
    yield* this.forEach((written, row) => {
      const cell = this.readOther(written, type);
      if (cell instanceof Refusal) refuse(row, cell);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    });
    return column;
  }

  private *forEach(visit: (cell: string, row: number) => void): Steps<void> {
    for (let row = 0; row < this.rows.length; row++) {
      if (row % ROWS_PER_STEP === 0) yield;
      visit(this.cellAt(row), row);
    }
  }

  private cellAt(row: number): string {
    return this.table.cell(this.rows[row], this.column.index);
  }

  private textAt(row: number): string {
    return bare(this.cellAt(row));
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
    const commaInDoubt = !marks.stated && marks.rulesOutComma(this.numbers.seen);
    const mark = commaInDoubt ? undefined : marks.settle(index);
    if (mark) return mark === 'point' ? UNSURE_COMMA : UNSURE_POINT;
    const used = commaInDoubt ? 'point' : marks.usedFor(index);
    const telling = used ? (used === 'point' ? COMMA : POINT) : EMPTY;
    const rowOf = (kinds: number) => this.numbers.kinds.findIndex((kind) => (kind & kinds) !== 0);
    const row = Math.max(0, rowOf(telling) < 0 ? rowOf(UNSURE) : rowOf(telling));
    const doubt = used
      ? `other numbers were read with a decimal ${used}, which the rows around ${show(this.textAt(row))} put in doubt`
      : `the mark in ${show(this.textAt(row))} may set off decimals or thousands`;
    const question = new Doubt(doubt, 'set decimal to point or comma', 'decimal', DECIMAL_CHOICES);
    throw fileError(this.table.lineOf(this.rows[row]), this.column, question);
  }

  private noNumber(text: string, type: DataType): Refusal {
    const detail = `${show(text)} is no number that ${type} holds`;
    if (text.length > 40 || /\d/.test(text)) return new Refusal(detail);
    const missing = [...(this.file.choices.missing ?? []), asList([text])].join();
    const choices = [{ label: `${show(text)} means that there is no value`, options: { missing } }];
    return new Fixable(detail, `if it stands for no value, set missing=${missing}`, 'missing', choices);
  }

  private *buildNumbers(type: DataType, refuse: Refuse): Steps<Column> {
    const { values, kinds, seen } = this.numbers;
    const thousands = this.settleThousands();
    const { stated } = this.file.marks;
    const contrary = stated === undefined ? EMPTY : stated === 'point' ? COMMA : POINT;
    const column: Column =
      type === 'DOUBLE' ? { type, values, nulls: undefined } : createColumn(type, values.length);
    const unusual = NO_NUMBER | thousands | contrary;
    if (type === 'DOUBLE' && !(seen & unusual) && !kinds.includes(EMPTY) && !hasHuge(values)) return column;
    for (let row = 0; row < values.length; row++) {
      if (row % ROWS_PER_STEP === 0) yield;
      const kind = kinds[row];
      if (type === 'DOUBLE' && kind !== EMPTY && !(kind & unusual) && !isHuge(values[row])) continue;
      let cell: Cell | null | Refusal;
      if (kind === EMPTY || (kind === NO_NUMBER && this.isMissing(this.textAt(row)))) cell = null;
      else if (kind === NO_NUMBER) cell = this.noNumber(this.textAt(row), type);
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
    const { clock, choices, marksText, verbatim } = this.file;
    const text = bare(cell);
    if (!cell.isWellFormed())
      return new Refusal(
        "the cell holds bytes that are no text in the file's encoding; mend them, or set encoding",
      );
    if (type === 'TEXT' || type === 'STRING' || type === 'BLOB') {
      if (cell === 'null' && this.nullIsEmpty && this.file.quotesText && this.isMissing(cell)) return null;
      const content = unguarded(isQuoted(cell) ? cell.slice(1) : verbatim ? cell : text, choices);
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
