import type { CsvOptions } from '../modules/imports/csv.dto.js';

/** The route's options, each with the form of its value and its meaning. A switch has no value. */
const ROUTE_OPTIONS: Record<keyof CsvOptions, [value: string, meaning: string]> = {
  device: ['PATH', 'The device of the columns, unless the file holds full paths'],
  onError: ['abort|skip', 'Stop at a bad row (default), or leave it out and list it'],
  aligned: ['', 'Create new devices as aligned'],
  timeColumn: ['NAME', 'The heading of the time column'],
  timeZone: ['ZONE', "The zone of times that name none (default: the gateway's)"],
  precision: ['s|ms|us|ns', 'The unit of epoch numbers'],
  timeFormat: ['epoch|excel|compact', 'What plain numbers in the time column are'],
  dateOrder: ['dmy|mdy|ymd', 'The order in dates such as 03/04/2024'],
  repeatedTime: ['earlier|later|order', 'Which instant a local time means when clocks go back'],
  encoding: ['NAME', 'Such as windows-1250 or gbk'],
  separator: ['comma|semicolon|tab|pipe', 'What stands between cells'],
  decimal: ['point|comma', 'The decimal mark'],
  types: ['NAME:TYPE,…', 'The types of columns'],
  ignoreColumns: ['NAME,…', 'Columns to leave out'],
  csvText: ['safe|raw', "raw keeps the ' before text that looks like a formula"],
};

const LISTS = ['types', 'ignoreColumns'];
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

export function queryOf(flags: Record<string, unknown>): URLSearchParams {
  const query = new URLSearchParams();
  for (const name of NAMES)
    for (const value of [flags[flagOf(name)] ?? []].flat() as (string | boolean)[])
      query.append(name, String(value));
  return query;
}

const OPTION_IN_ADVICE = new RegExp(String.raw`(?:^/|(?<=\b(?:set|with|in|or) ))(${NAMES.join('|')})\b`, 'g');

/** The gateway's advice, with its options spelled as flags. */
export function withFlags(advice: string): string {
  return advice.replace(OPTION_IN_ADVICE, (_, name: string) => `--${flagOf(name)}`);
}
