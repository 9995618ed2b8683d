import type { Clock } from '../time.js';
import { DateReader } from './date-reader.js';
import { DecimalMarks } from './decimal-marks.js';
import type { CsvChoices } from './options.js';
import { isQuoted } from './records.js';

/** What all the cells of one file are read by, and what they have shown so far. */
export class Conventions {
  readonly marks: DecimalMarks;
  /** How many cells such as "n/a" were read as empty. */
  placeholders = 0;
  private readonly dates = new Map<number, DateReader>();

  constructor(
    readonly clock: Clock,
    readonly choices: CsvChoices,
    separator: string,
    /** Whether the file has one of IoTDB's layouts. */
    readonly exported: boolean,
    /** Whether it quotes even its times, so that quotes say nothing about a cell. */
    private readonly quotesAll: boolean,
  ) {
    this.marks = new DecimalMarks(separator, choices.decimal);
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
