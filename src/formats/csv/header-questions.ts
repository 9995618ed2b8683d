import { show } from '../../errors/faults.js';
import { apparentUnit } from '../import/epochs.js';
import { asList, type Choice, Doubt } from '../import/questions.js';
import { has, type HeaderSearch, isNumber, where } from './header.js';
import type { CsvChoices } from './options.js';
import { bare } from './records.js';
import type { Row } from './row-table.js';
import { isCompactDate, isDayNumber, NUMERIC_TIME } from './time-text.js';

const MAX_NAMED = 20;

/** The first row of the last run of rows that have numbers or dates, which is where the data seems to start. */
function firstDataRow({ rows, isDate }: HeaderSearch): number {
  const isData = (row: Row) => row.cells.length > 1 && (has(row, isNumber) || has(row, isDate));
  let at = rows.findLastIndex(isData);
  while (at > 0 && isData(rows[at - 1])) at--;
  return at;
}

/** How well a separator fits a file in which no header was found. */
export function widthOfData(search: HeaderSearch): number {
  return search.rows[firstDataRow(search)]?.cells.length ?? 0;
}

function timeChoices(header: Row, sample: Row, { isDate }: HeaderSearch): Choice[] {
  const choose = (test: (cell: string) => boolean, options: Choice['options'] = {}) =>
    where(sample, (cell, index) => bare(header.cells[index]) !== '' && test(cell))
      .slice(0, MAX_NAMED)
      .map((index) => ({
        label: `${bare(header.cells[index])}, such as ${bare(sample.cells[index]).slice(0, 60)}`,
        options: { timeColumn: bare(header.cells[index]), ...options },
      }));
  const isEpoch = (cell: string) =>
    NUMERIC_TIME.test(cell) && !isCompactDate(cell) && apparentUnit(Number.parseFloat(cell)) !== undefined;
  const likely = [...choose(isDate), ...choose(isCompactDate, { timeFormat: 'compact' }), ...choose(isEpoch)];
  return likely.length > 0 ? likely : choose(isDayNumber, { timeFormat: 'excel' });
}

function askForNames(sample: Row, { isDate }: HeaderSearch, lead: string): Doubt {
  const time = where(sample, isDate).at(0) ?? 0;
  const names = sample.cells.slice(0, 1000).map((_, at) => (at === time ? 'time' : `column${at + 1}`));
  const example = names.slice(0, 4).join() + (names.length > 4 ? ',…' : '');
  return new Doubt(
    lead,
    `if the file has no header, set columns to the names, as in columns=${example}`,
    'columns',
    [{ label: `Name the columns ${example}`, options: { columns: names.join() } }],
  );
}

/** What to ask about a file in which no header with a time column was found. */
export function askForHeader(search: HeaderSearch, { timeColumn, headerLine, columns }: CsvChoices): Doubt {
  const { rows } = search;
  const start = `the file starts with ${show(rows.at(0)?.cells.map(bare).slice(0, 20).join(' ') ?? '')}`;
  const stated = rows.findIndex(({ line }) => line === headerLine);
  if (headerLine && stated < 0)
    return new Doubt(
      `line ${headerLine} is empty, or not among the first lines (${start})`,
      'set headerLine to the line that holds the names',
      'headerLine',
    );
  const at = stated < 0 ? firstDataRow(search) : stated + 1;
  const sample = at < 0 ? undefined : rows.at(at);
  const own = at > 0 && rows[at - 1].cells.length > 1 ? rows[at - 1] : undefined;
  const header = columns ? { line: 0, cells: columns } : own;
  const lead =
    timeColumn === undefined
      ? `no header row with a time column and another one was found (${start})`
      : `no header row has the column ${show(timeColumn)} and another one (${start})`;
  if (!sample) return new Doubt(lead, 'add one, or name the column with timeColumn', 'timeColumn');
  if (!header) return askForNames(sample, search, lead);
  const choices = timeChoices(header, sample, search);
  if (choices.length > 0 && timeColumn === undefined) {
    const advice = choices.map(({ options: { timeColumn: name, ...more } }) =>
      [show(name), ...Object.entries(more).map((option) => option.join('='))].join(' with '),
    );
    return new Doubt(
      'no column is clearly that of the time',
      `set timeColumn to ${advice.join(' or ')}`,
      'timeColumn',
      choices,
    );
  }
  const names = header.cells.slice(0, MAX_NAMED).map(bare).filter(Boolean);
  const relative = timeColumn === undefined && /^0(?:[.,]0+)?$/.test(bare(sample.cells[0]));
  return new Doubt(
    `${lead}. The columns seem to be ${show(asList(names))}` +
      (relative ? `, and ${show(bare(header.cells[0]))} may hold relative times` : ''),
    'set timeColumn to those of the time, with timePattern if its form is unusual, or set headerLine' +
      (relative ? '. For relative times, also set timeOrigin to the start of the recording' : ''),
    'timeColumn',
    names.map((name) => ({ label: name, options: { timeColumn: name } })),
  );
}
