import type { CsvOptions } from '../modules/imports/csv.dto.js';

/** The route's options, each with the form of its value and its meaning. A switch has no value. */
const ROUTE_OPTIONS: Record<keyof CsvOptions, [value: string, meaning: string]> = {
  preview: ['', 'Store nothing, and show how the first rows would be stored'],
  device: ['PATH', 'The device of the columns, unless the file holds full paths'],
  keyColumns: ['NAME,…', 'Columns whose cells become nodes below the device'],
  nameColumn: ['NAME', 'The column whose cells name the measurements'],
  valueColumn: ['NAME', 'The column of values that goes with --name-column'],
  database: ['NAME', 'The database of the table'],
  table: ['NAME', 'Import into this table of the table model'],
  tags: ['NAME,…', "The table's tag columns, unless it already has them"],
  attributes: ['NAME,…', "The table's attribute columns, unless it already has them"],
  onRepeat: ['last', 'Keep the later of two values for one time, and do not ask'],
  onError: ['abort|skip', 'Stop at a bad row (default), or leave it out and list it'],
  aligned: ['', 'Create new devices as aligned'],
  timeColumn: ['NAME,…', 'The heading of the time column, or of its parts'],
  timePattern: ['PATTERN', 'How times are written, such as "dd.MM.yyyy HH:mm"'],
  timeOrigin: ['TIME', 'The time from which relative times count'],
  roundTimes: ['', "Round down times that are finer than the server's"],
  keepOddTimes: ['', 'Store dates such as 1970-01-01 and 9999-12-31, and do not ask'],
  timeZone: ['ZONE', "The zone of times that name none (default: the gateway's)"],
  precision: ['s|ms|us|ns', 'The unit of epoch numbers'],
  timeFormat: ['epoch|excel|compact', 'What plain numbers in the time column are'],
  dateOrder: ['dmy|mdy|ymd', 'The order in dates such as 03/04/2024'],
  repeatedTime: ['earlier|later|order', 'Which instant a local time means when clocks go back'],
  headerLine: ['NUMBER', 'The line that holds the names of the columns'],
  columns: ['NAME,…', 'Names that replace the header, or stand in for a missing one'],
  sheet: ['NAME', 'The sheet of a workbook'],
  escape: ['backslash|none', "backslash reads text as IoTDB's own exporter writes it"],
  missing: ['WORD,…', 'Further words that stand for no value'],
  encoding: ['NAME', 'Such as windows-1250 or gbk'],
  separator: ['comma|semicolon|tab|pipe', 'What stands between cells'],
  decimal: ['point|comma', 'The decimal mark'],
  types: ['NAME:TYPE,…', 'The types of columns'],
  ignoreColumns: ['NAME,…', 'Columns to leave out'],
  csvText: ['safe|raw', "raw keeps the ' before text that looks like a formula"],
};

const LISTS = ['types', 'ignoreColumns', 'keyColumns', 'tags', 'attributes', 'columns', 'missing'];
const NAMES = Object.keys(ROUTE_OPTIONS) as (keyof CsvOptions)[];

const flagOf = (name: string) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const ROUTE_FLAGS = Object.fromEntries(
  NAMES.map((name) => [
    flagOf(name),
    { type: ROUTE_OPTIONS[name][0] ? 'string' : 'boolean', multiple: LISTS.includes(name) } as const,
  ]),
);

export const ROUTE_FLAGS_HELP = NAMES.map((name) => {
  const [value, meaning] = ROUTE_OPTIONS[name];
  return `  ${`--${flagOf(name)} ${value}`.padEnd(38)}${meaning}`;
}).join('\n');

/** Joins each flag to a value such as -07:00 or -9999, which would otherwise be taken for another flag. */
export function joinNegativeValues(args: string[]): string[] {
  const joined: string[] = [];
  for (const arg of args) {
    const before = /^--(.+)/.exec(joined.at(-1) ?? '')?.[1] ?? '';
    if (/^-\d/.test(arg) && Object.hasOwn(ROUTE_FLAGS, before) && ROUTE_FLAGS[before].type === 'string')
      joined.push(`${joined.pop() ?? ''}=${arg}`);
    else joined.push(arg);
  }
  return joined;
}

export function queryOf(flags: Record<string, unknown>): URLSearchParams {
  const query = new URLSearchParams();
  for (const name of NAMES)
    for (const value of [flags[flagOf(name)] ?? []].flat() as (string | boolean)[])
      query.append(name, String(value));
  return query;
}

// Options such as "table" and "columns" are ordinary words too, so those only count where they are advised.
const OPTION_IN_ADVICE = new RegExp(
  String.raw`(?:^/|(?<=\b(?:set|with) )|(?<=\b(?:in|or|to|needs) )(?=\w+=|[a-z]+[A-Z]))(${NAMES.join('|')})\b(?:=true\b)?`,
  'g',
);

/** The gateway's advice, with its options spelled as flags. */
export function withFlags(advice: string): string {
  return advice.replace(OPTION_IN_ADVICE, (_, name: string) => `--${flagOf(name)}`);
}

/** Options as flags that can be pasted into a shell. */
export function asFlags(options: Record<string, string>): string {
  const quoted = (value: string) =>
    /^[\w,.:/+-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
  return Object.entries(options)
    .map(([name, value]) => (value === 'true' ? `--${flagOf(name)}` : `--${flagOf(name)}=${quoted(value)}`))
    .join(' ');
}
