import { unquoteNode } from '../../iotdb/path.js';
import type { Clock } from '../time.js';
import { DateReader } from './date-reader.js';
import { DecimalMarks } from './decimal-marks.js';
import type { CsvChoices } from './options.js';
import { isQuoted } from './records.js';

/** The rules by which the cells of one file are read, and what its cells have shown so far. */
export class Conventions {
  readonly marks: DecimalMarks;
  /** How many cells such as "n/a" were read as empty. */
  placeholders = 0;
  /** Whether the file puts text in quotes even where it needs none. */
  quotesText = false;
  /** By heading, a cell of each column whose numbers were stored as text. */
  readonly numbersAsText = new Map<string, string>();
  private readonly missing: Set<string | number>;
  private readonly dates = new Map<number, DateReader>();

  constructor(
    readonly clock: Clock,
    readonly choices: CsvChoices,
    separator: string,
    /** Whether the file has one of IoTDB's layouts. */
    readonly exported: boolean,
    /** Whether it quotes even its times, so that quotes say nothing about a cell. */
    private readonly quotesAll: boolean,
    /** Whether text without quotes is exact too, as it is in an export of InfluxDB. */
    readonly verbatim: boolean,
  ) {
    this.marks = new DecimalMarks(separator, choices.decimal, exported);
    const words = choices.missing?.map((word) => unquoteNode(word).trim().toLowerCase()) ?? [];
    const numbers = words.filter((word) => /^-?\d/.test(word)).map((word) => Number(word));
    this.missing = new Set([...words, ...numbers.filter(Number.isFinite)]);
  }

  /** Whether the caller named this as a word for no value. -9999 also stands for -9999.0. */
  isNamedMissing(text: string): boolean {
    if (text === '' || text.length > 200) return false;
    if (this.missing.has(text.toLowerCase())) return true;
    return /^[-+]?\d+[.,]\d+$/.test(text) && this.missing.has(Number(text.replace(',', '.')));
  }

  /** Spreadsheets also quote a number that holds a separator, such as 21,5. */
  readonly marksText = (cell: string): boolean =>
    !this.quotesAll && isQuoted(cell) && (this.exported || !/[,;\t|]/.test(cell));

  datesOf(column: number): DateReader {
    let reader = this.dates.get(column);
    if (!reader) this.dates.set(column, (reader = new DateReader(this.clock, this.choices)));
    return reader;
  }
}
