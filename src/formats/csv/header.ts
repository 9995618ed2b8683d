import { splitOutsideBackticks, unquoteNode } from '../../iotdb/path.js';
import { apparentUnit } from '../import/epochs.js';
import { isTimeOfDay, splitDate } from './dates.js';
import { spellNumber } from './numbers.js';
import type { CsvChoices } from './options.js';
import { bare } from './records.js';
import type { Row } from './row-table.js';
import { isZoneName } from './time-heading.js';
import { TimePattern } from './time-pattern.js';
import {
  isCompactDate,
  isDateText,
  isDayFraction,
  isDayNumber,
  joinTime,
  NUMERIC_TIME,
} from './time-text.js';

/** Where a table starts among the first rows of a file. */
export interface Header {
  /** The names. Its line is 0 if the file has no header, and the caller gave them. */
  row: Row;
  /** The file's own header, if the caller's names replace it. */
  replaced?: Row;
  /** The columns that hold the time together, the date first. */
  timeIndexes: number[];
  /** The rows above the header. */
  above: Row[];
  /** The rows of units below the header. */
  units: Row[];
  /** The first row with a time; absent if there is none near the header. */
  sample?: Row;
  /** What the file itself says about its columns. The caller's options come first. */
  implied?: Pick<CsvChoices, 'keyColumns' | 'nameColumn' | 'valueColumn' | 'ignoreColumns' | 'types'>;
}

/** The names of time columns, the likeliest first. */
const TIME_NAMES = [
  /^(?:time|timestamp)$/,
  /^(?:datetime|dateandtime|ts|epoch|unixtime|unixtimestamp|zeit|zeitstempel|zeitpunkt|datumzeit|datumuhrzeit|horodatage|fechahora|时间|時間|日時)$/,
  /^(?:date|datum|fecha|日期|日付)$/,
];
const CLOCK_NAME = /^(?:time|timeofday|clock|hour|zeit|uhrzeit|heure|hora|ora|tijd|tid|时间|時間|時刻)$/;
const DATE_PARTS = [
  /^(?:year|yr|yy|yyyy|jahr|年)$/,
  /^(?:month|mo|mon|mm|monat|月)$/,
  /^(?:day|dy|dd|tag|日)$/,
];
const CLOCK_PARTS = [
  /^(?:hour|hr|hh|time|stunde|时|時)$/,
  /^(?:minute|min|mn|mi|mm|分)$/,
  /^(?:second|sec|ss|秒)$/,
];
const TIME_UNIT = /^(?:|-+|[[(].*[\])]|[mun]?s|sec|ts|utc|units?|[ymdhs]{2,4}[-/.:][-/.: ymdhst]+)$/i;
/** In a wider row, only this many cells at each end are looked at. */
const SEARCHED_CELLS = 500;

export const isNumber = (cell?: string) => Boolean(cell) && spellNumber(bare(cell)) !== undefined;

/** The indexes of the cells that pass a test. */
export function where({ cells }: Row, test: (cell: string, index: number) => boolean): number[] {
  const found: number[] = [];
  for (let index = 0; index < cells.length; index++) {
    if (index === SEARCHED_CELLS) index = Math.max(index, cells.length - SEARCHED_CELLS);
    if (test(bare(cells[index]), index)) found.push(index);
  }
  return found;
}

export const has = (row: Row, test: (cell: string, index: number) => boolean) => where(row, test).length > 0;

/** A heading without its case, punctuation, unit and zone. */
function gist(cell: string): string {
  return bare(cell)
    .slice(0, 100)
    .toLowerCase()
    .replace(/[[(].*|[ _,]+(?:utc|gmt).*|[ _](?:[mun]?s|local)$/, '')
    .replace(/[^\p{L}\d]/gu, '');
}

export function isSeriesPath(cell?: string): boolean {
  return bare(cell).startsWith('root.');
}

function isExported(header: Row, sample: Row): boolean {
  return has(header, isSeriesPath) || has(sample, isSeriesPath);
}

function indexOfName({ cells }: Row, name: string): number {
  // An export may add a type to each heading.
  const names = cells.map((cell) =>
    cell.length > name.length + 20 ? '' : bare(cell).replace(/\(TIMESTAMP\)$/, ''),
  );
  const exact = names.indexOf(name);
  return exact >= 0 ? exact : names.findIndex((other) => other.toLowerCase() === name.toLowerCase());
}

/** The columns that `timeColumn` names: one whose heading is all of it, or one for each part between commas. */
function columnsNamed(row: Row, wanted: string): number[] {
  const whole = indexOfName(row, wanted.trim());
  if (whole >= 0) return [whole];
  const parts = splitOutsideBackticks(wanted, ',').slice(0, 10);
  const indexes = parts.map((part) => indexOfName(row, unquoteNode(part.trim())));
  return indexes.includes(-1) ? [] : indexes;
}

/** The columns of the year, month and day, and of the hour, minute and second that follow each other. */
function datePartsOf(header: Row): number[] | undefined {
  const parts = DATE_PARTS.map((pattern) => where(header, (name) => pattern.test(gist(name))).at(0) ?? -1);
  if (parts.includes(-1)) return undefined;
  const hour = where(header, (name) => CLOCK_PARTS[0].test(gist(name))).at(0);
  for (let at = 0; hour !== undefined && CLOCK_PARTS.at(at)?.test(gist(header.cells[hour + at] ?? '')); at++)
    parts.push(hour + at);
  return parts;
}

/** Strict, since a row that is taken for units is not imported: it has words above numbers, and no time. */
function isUnitRow(row: Row, timeIndex: number, sample: Row): boolean {
  if (!TIME_UNIT.test(bare(row.cells[timeIndex]).slice(0, 100)) || has(row, isNumber)) return false;
  return has(row, (cell, index) => cell !== '' && isNumber(sample.cells[index]));
}

/** Finds the header and the time columns among the first rows of a file. */
export class HeaderSearch {
  private readonly pattern: TimePattern | undefined;

  constructor(
    readonly rows: Row[],
    private readonly choices: CsvChoices,
  ) {
    if (choices.timePattern !== undefined) this.pattern = new TimePattern(choices.timePattern);
  }

  readonly isDate = (cell?: string): boolean =>
    this.pattern?.read(bare(cell)) !== undefined || isDateText(bare(cell));

  find(): Header | undefined {
    const { columns, headerLine, timeColumn } = this.choices;
    if (columns !== undefined) return this.withNames(columns);
    if (headerLine !== undefined) {
      const at = this.rows.findIndex(({ line }) => line === headerLine);
      return at < 0 ? undefined : this.below(this.rows[at], at, at + 1);
    }
    const named = this.findByName();
    if (named?.sample || timeColumn !== undefined) return named;
    return this.findByDates() ?? this.findByParts() ?? named;
  }

  private isTime(cell: string | undefined): boolean {
    return NUMERIC_TIME.test(bare(cell)) || this.isDate(cell);
  }

  private holdsTime({ cells }: Row, indexes: number[]): boolean {
    const parts = indexes.map((index) => bare(cells[index]));
    return this.isTime(parts.join(' ')) || this.isTime(joinTime(parts, 0)) || this.isDate(parts[0]);
  }

  /** The columns that are named like the time, or those that the caller named. */
  private candidatesIn(row: Row): number[] {
    const { timeColumn } = this.choices;
    if (row.cells.length < 2) return [];
    if (timeColumn !== undefined) return columnsNamed(row, timeColumn);
    const gists = new Map(where(row, Boolean).map((index) => [index, gist(row.cells[index])]));
    const named = TIME_NAMES.flatMap((pattern) =>
      where(row, (_, index) => pattern.test(gists.get(index) ?? '')),
    );
    // "Date,2024-02-29" and "Axis,Time,Time" are notes above the table.
    const isNote = (index: number) => {
      const next = bare(row.cells[index + 1]);
      return this.isDate(next) || isTimeOfDay(next) || (index > 0 && next === bare(row.cells[index]));
    };
    return named.some(isNote) ? [] : named;
  }

  /** Which of the candidates hold the time in this row. */
  private pickTime(header: Row, candidates: number[], row: Row): number[] | undefined {
    const { cells } = row;
    if (cells.length < 2 || candidates.length === 0) return undefined;
    if (this.choices.timeColumn !== undefined)
      return this.holdsTime(row, candidates) ? candidates : undefined;
    const timed = candidates.filter((index) => this.isTime(cells[index]));
    // 18.10.00 is a time of day if another column has the date.
    const first = timed.find((index) => !isTimeOfDay(bare(cells[index]))) ?? timed.at(0);
    if (first === undefined) return undefined;
    const number = bare(cells[first]);
    if (this.isDate(number) || isExported(header, row)) return [first];
    const day = candidates.find((index) => isDayNumber(bare(cells[index])));
    if (day !== undefined && isDayFraction(number)) return [day, first];
    if (Number.parseFloat(number) > 1e8 && apparentUnit(Number.parseFloat(number))) return [first];
    // Any other number is an hour, a duration or a counter if a column of dates stands beside it.
    const plainName = /^time(?:stamp)?$/i.test(bare(header.cells[first]));
    const date =
      candidates.find(
        (index) => index < first && (this.isDate(cells[index]) || isCompactDate(bare(cells[index]))),
      ) ?? where(row, (cell) => this.isDate(cell) && (!plainName || cell.includes(':'))).at(0);
    const parts = datePartsOf(header);
    if (date !== undefined) return [date];
    return parts && this.holdsTime(row, parts) ? parts : [first];
  }

  /** The last row that names a time column before the first row that has a time there. */
  private findByName(): Header | undefined {
    let found: { at: number; candidates: number[] } | undefined;
    for (const [at, row] of this.rows.entries()) {
      const indexes = found && this.pickTime(this.rows[found.at], found.candidates, row);
      if (found && indexes) return this.complete(this.rows[found.at], found.at, found.at + 1, at, indexes);
      if (found && (has(row, isNumber) || /^ts$/i.test(bare(row.cells[found.candidates[0]])))) continue;
      const candidates = this.candidatesIn(row);
      if (candidates.length > 0 && !has(row, this.isDate)) found = { at, candidates };
    }
    return found && this.withoutSample(this.rows[found.at], found.at, found.candidates);
  }

  /** The row above the first run of dates, whatever it calls them. */
  private findByDates(): Header | undefined {
    const { rows } = this;
    for (const [at, sample] of rows.entries()) {
      const dates = where(sample, this.isDate);
      const [timeIndex] = dates;
      if (dates.length === 0 || sample.cells.length < 2) continue;
      if (at + 1 < rows.length && rows[at + 1].cells.length !== sample.cells.length) continue;
      // A single date among other things is a note above the table.
      const below = rows.slice(at + 1, at + 5);
      if (below.length > 2 && below.filter(({ cells }) => this.isDate(cells[timeIndex])).length < 2) continue;
      if (at === 0 || (dates.length > 1 && timeIndex > 0)) return undefined;
      const isFull = (row?: Row) => row?.cells.length === sample.cells.length && row.cells.every(bare);
      const headerAt = isFull(rows[at - 2]) && isUnitRow(rows[at - 1], timeIndex, sample) ? at - 2 : at - 1;
      const header = rows[headerAt];
      if (header.cells.length < 2 || has(header, isNumber) || has(header, this.isDate)) return undefined;
      // Below a full row, this may as well be a row of data with a bad time.
      if (headerAt > 0 && rows[headerAt - 1].cells.length === header.cells.length)
        if (rows[headerAt - 1].cells.every(bare)) return undefined;
      return this.complete(header, headerAt, headerAt + 1, at, [timeIndex]);
    }
    return undefined;
  }

  private findByParts(): Header | undefined {
    const at = this.rows.findIndex((row) => row.cells.length > 3 && datePartsOf(row));
    const header = at < 0 ? undefined : this.below(this.rows[at], at, at + 1);
    return header?.sample && header;
  }

  /** For a header that is known. `firstAt` is the first row below it. */
  private below(row: Row, headerAt: number, firstAt: number): Header | undefined {
    const candidates = this.candidatesIn(row);
    const named = this.choices.timeColumn !== undefined;
    const parts = named ? undefined : datePartsOf(row);
    const byCells = (sample: Row) => {
      const dates = named || sample.cells.length < row.cells.length - 1 ? [] : where(sample, this.isDate);
      if (dates.length === 1 || dates[0] === 0) return [dates[0]];
      return parts && this.holdsTime(sample, parts) ? parts : undefined;
    };
    for (const pick of [(sample: Row) => this.pickTime(row, candidates, sample), byCells])
      for (let at = firstAt; at < this.rows.length; at++) {
        const indexes = pick(this.rows[at]);
        if (indexes) return this.complete(row, headerAt, firstAt, at, indexes);
      }
    return candidates.length > 0 ? this.withoutSample(row, headerAt, candidates) : undefined;
  }

  /** The caller's names replace the row above the first row of data, if there is one. */
  private withNames(names: string[]): Header | undefined {
    const { rows } = this;
    const { headerLine } = this.choices;
    const row = { line: 0, cells: names.map(unquoteNode) };
    let firstAt = rows.findLastIndex(({ line }) => line <= (headerLine ?? 0)) + 1;
    if (headerLine === undefined) {
      const wide = rows.filter(({ cells }) => cells.length >= names.length);
      const sample = new HeaderSearch(wide, this.choices).below(row, 0, 0)?.sample;
      firstAt = sample ? rows.indexOf(sample) : 0;
      // A row with numbers is data, even if its time is bad.
      while (firstAt > 1 && wide.includes(rows[firstAt - 1]) && has(rows[firstAt - 1], isNumber)) firstAt--;
      if (
        firstAt === 1 &&
        has(rows[0], isNumber) &&
        !rows[0].cells.some((cell) => TIME_NAMES[0].test(gist(cell)))
      )
        firstAt = wide.includes(rows[0]) ? 0 : 1;
    }
    const replaced = firstAt > 0 ? rows[firstAt - 1] : undefined;
    const header = this.below({ ...row, line: replaced?.line ?? 0 }, Math.max(0, firstAt - 1), firstAt);
    return header && { ...header, replaced };
  }

  private withoutSample(row: Row, headerAt: number, candidates: number[]): Header {
    const timeIndexes = this.choices.timeColumn === undefined ? candidates.slice(0, 1) : candidates;
    return { row, timeIndexes, above: this.rows.slice(0, headerAt), units: [] };
  }

  private complete(row: Row, headerAt: number, firstAt: number, sampleAt: number, indexes: number[]): Header {
    const sample = this.rows[sampleAt];
    const between = this.rows.slice(firstAt, sampleAt);
    const firstOther = between.findIndex((other) => !isUnitRow(other, indexes[0], sample));
    const units = between.slice(0, firstOther < 0 ? undefined : firstOther);
    const clock = indexes.length === 1 ? this.clockColumnOf(row, indexes[0], sampleAt) : undefined;
    const timeIndexes = clock === undefined ? indexes : [...indexes, clock];
    return { row, timeIndexes, above: this.rows.slice(0, headerAt), units, sample };
  }

  /** The column of times of day that belongs to a column of dates: by its name, or because the dates repeat. */
  private clockColumnOf(header: Row, timeIndex: number, sampleAt: number): number | undefined {
    const sample = this.rows[sampleAt];
    const days = this.rows.slice(sampleAt).map(({ cells }) => bare(cells[timeIndex]));
    if (days[0].includes(':') || !splitDate(days[0]) || isExported(header, sample)) return undefined;
    if (this.pattern?.read(days[0])) return undefined;
    const clocks = where(sample, (cell, index) => index !== timeIndex && isTimeOfDay(cell));
    const isNamed = (name = '') => CLOCK_NAME.test(gist(name)) || isZoneName(bare(name));
    const named = clocks.find((index) => isNamed(header.cells[index]));
    return (
      named ??
      (new Set(days).size < days.length ? clocks.find((at) => sample.cells[at].includes(':')) : undefined)
    );
  }
}
