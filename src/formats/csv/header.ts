import { isTimeOfDay, splitDate } from './dates.js';
import { spellNumber } from './numbers.js';
import { bare, type Row } from './records.js';
import { NUMERIC_TIME } from './time-reader.js';

export const MAX_COLUMNS = 100_000;

/** Where a table starts among the first rows of a file. */
export interface Header {
  row: Row;
  timeIndex: number;
  /** The column that has the time of day, if the time column only has the date. */
  clockIndex?: number;
  /** The rows of units below the header. */
  units: Row[];
  /** The first row with a time; absent if there is none near the header. */
  sample?: Row;
}

/** The names of time columns, the likeliest first. */
const TIME_NAMES = [
  /^(?:time|timestamp)$/,
  /^(?:datetime|dateandtime|ts|epoch|unixtime|unixtimestamp|zeit|zeitstempel|zeitpunkt|datumzeit|datumuhrzeit|horodatage|fechahora|时间|時間|日時)$/,
  /^(?:date|datum|fecha|日期|日付)$/,
];
const CLOCK_NAME = /^(?:time|timeofday|clock|hour|zeit|uhrzeit|heure|hora|ora|tijd|tid|时间|時間|時刻)$/;
const TIME_UNIT = /^(?:|-+|[[(].*[\])]|[mun]?s|sec|ts|utc|units?|[ymdhs]{2,4}[-/.:][-/.: ymdhst]+)$/i;

const isDate = (cell?: string) => !NUMERIC_TIME.test(bare(cell)) && splitDate(bare(cell)) !== undefined;
const isNumber = (cell?: string) => spellNumber(bare(cell)) !== undefined;
const isTime = (cell?: string) => NUMERIC_TIME.test(bare(cell)) || isDate(cell);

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

function isExported(header: Row, { cells }: Row): boolean {
  return header.cells.some(isSeriesPath) || cells.some(isSeriesPath);
}

function timeColumnsOf({ cells }: Row, wanted: string | undefined): number[] {
  const where = (names: string[], matches: (name: string) => boolean) =>
    names.flatMap((name, index) => (matches(name) ? [index] : []));
  if (cells.length < 2) return [];
  if (wanted !== undefined) {
    const names = cells.map(bare);
    const exact = where(names, (name) => name === wanted.trim());
    return exact.length > 0 ? exact : where(names, (name) => name.toLowerCase() === wanted.toLowerCase());
  }
  const gists = cells.map(gist);
  const named = TIME_NAMES.flatMap((pattern) => where(gists, (name) => pattern.test(name)));
  // "Date,2024-02-29" is a note above the table.
  return named.some((index) => isDate(cells[index + 1]) || isTimeOfDay(bare(cells[index + 1]))) ? [] : named;
}

/** Strict, since a row that is taken for units is not imported: it has words above numbers, and no time. */
function isUnitRow({ cells }: Row, timeIndex: number, sample: Row): boolean {
  if (!TIME_UNIT.test(bare(cells[timeIndex])) || cells.some(isNumber)) return false;
  return cells.some((cell, index) => bare(cell) !== '' && isNumber(sample.cells[index]));
}

/** The column of times of day that belongs to a column of dates: by its name, or because the dates repeat. */
function clockColumnOf(header: Row, timeIndex: number, data: Row[]): number | undefined {
  const days = data.map(({ cells }) => bare(cells[timeIndex]));
  const [{ cells }] = data;
  if (days[0].includes(':') || !splitDate(days[0]) || isExported(header, data[0])) return undefined;
  const clocks = header.cells.flatMap((_, index) => (isTimeOfDay(bare(cells[index])) ? [index] : []));
  const named = clocks.find((index) => CLOCK_NAME.test(gist(header.cells[index])));
  return named ?? (new Set(days).size < days.length ? clocks.at(0) : undefined);
}

function complete(rows: Row[], headerAt: number, sampleAt: number, timeIndex: number): Header {
  const [row, sample] = [rows[headerAt], rows[sampleAt]];
  const between = rows.slice(headerAt + 1, sampleAt);
  const firstOther = between.findIndex((other) => !isUnitRow(other, timeIndex, sample));
  const units = between.slice(0, firstOther < 0 ? undefined : firstOther);
  return { row, timeIndex, clockIndex: clockColumnOf(row, timeIndex, rows.slice(sampleAt)), units, sample };
}

/** Which of the columns that are named like times holds them in this row. */
function pickTime(candidates: number[], { cells }: Row): number | undefined {
  const first = candidates.find((index) => isTime(cells[index]));
  if (first === undefined || !/^\d{1,8}(?:[.,]\d+)?$/.test(bare(cells[first]))) return first;
  // After a date, a small number is an hour or a duration.
  return candidates.find((index) => index < first && isDate(cells[index])) ?? first;
}

/** The last row that names a time column before the first row that has a time there. */
function findByName(rows: Row[], wanted: string | undefined): Header | undefined {
  let found: { at: number; candidates: number[] } | undefined;
  for (const [at, row] of rows.entries()) {
    const timeIndex = found && row.cells.length > 1 ? pickTime(found.candidates, row) : undefined;
    if (found && timeIndex !== undefined) return complete(rows, found.at, at, timeIndex);
    if (found && (row.cells.some(isNumber) || /^ts$/i.test(bare(row.cells[found.candidates[0]])))) continue;
    const candidates = timeColumnsOf(row, wanted);
    if (candidates.length > 0 && !row.cells.some(isDate)) found = { at, candidates };
  }
  return found && { row: rows[found.at], timeIndex: found.candidates[0], units: [] };
}

/** The row above the first run of dates, whatever it calls them. */
function findByDates(rows: Row[]): Header | undefined {
  for (const [at, sample] of rows.entries()) {
    const dates = sample.cells.flatMap((cell, index) => (isDate(cell) ? [index] : []));
    const [timeIndex] = dates;
    if (dates.length === 0 || sample.cells.length < 2) continue;
    if (at + 1 < rows.length && rows[at + 1].cells.length !== sample.cells.length) continue;
    if (at === 0 || (dates.length > 1 && timeIndex > 0)) return undefined;
    const hasUnits = at > 1 && rows[at - 2].cells.every(bare) && isUnitRow(rows[at - 1], timeIndex, sample);
    const headerAt = hasUnits && rows[at - 2].cells.length === sample.cells.length ? at - 2 : at - 1;
    const { cells } = rows[headerAt];
    if (cells.length < 2 || cells.some(isNumber) || cells.some(isDate)) return undefined;
    // Below a full row, this may as well be a row of data with a bad time.
    const above = headerAt > 0 ? rows[headerAt - 1].cells : [];
    if (above.length === cells.length && above.every(bare)) return undefined;
    return complete(rows, headerAt, at, timeIndex);
  }
  return undefined;
}

export function findHeader(rows: Row[], timeColumn: string | undefined): Header | undefined {
  const named = findByName(rows, timeColumn);
  return named?.sample || timeColumn !== undefined ? named : (findByDates(rows) ?? named);
}
