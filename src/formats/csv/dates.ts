import { type DateTimeFields, isRealDate } from '../time.js';
import { DATE_ORDERS, type DateOrder } from './options.js';

export const MONTHS =
  'january february march april may june july august september october november december'.split(' ');

const CLOCK = String.raw`(?!\d+:\d+\.|\d+\.\d+:)(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9})0*)?)?(?:\s?([ap])\.?m\.?)?`;
const COMPACT_CLOCK = String.raw`(\d\d)(?::?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d{1,9})0*)?)?)?()`;
const ZONE = String.raw`(?:\s?(Z|UTC|GMT)?(?:([-+])(\d\d?)(?::?([0-5]\d))?(?: UTC)?)?)`;
const AFTER_DATE = String.raw`(?:(?:T|_|,?\s+(?:at |- )?)${CLOCK}${ZONE})?$`;
const WEEKDAY = String.raw`^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`;
const YEAR = String.raw`(\d{4}|\d\d)`;

// Each has three groups for the date, and then the same nine for the time of day and the zone.
const NUMERIC = new RegExp(
  String.raw`${WEEKDAY}(\d{4}|\d\d?)(?:[-/年]|\. ?)(\d\d?)(?:[-/月]|\. ?)(\d{4}|\d\d?)[日.]?${AFTER_DATE}`,
  'i',
);
const DAY_FIRST = new RegExp(
  String.raw`${WEEKDAY}(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?${YEAR}${AFTER_DATE}`,
  'i',
);
const MONTH_FIRST = new RegExp(
  String.raw`${WEEKDAY}([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?,?[-/ ]${YEAR}${AFTER_DATE}`,
  'i',
);
const COMPACT = new RegExp(String.raw`^(\d{4})(\d\d)(\d\d)(?:[T _]?${COMPACT_CLOCK}${ZONE})?$`, 'i');
const TIME_OF_DAY = new RegExp(String.raw`^(?=.*:|\d\d?\.\d\d\.\d\d)${CLOCK}${ZONE}$`, 'i');
const INTERVAL = /^(.{4,}?)(?:\/(?=\d{4}-|P)| ?[–—~] ?(?=\d)| (?:-|to|bis) (?=\d+[-/.:]))/;
const MAX_LENGTH = 80;

export type DayFields = [year: number, month: number, day: number];

/** A date as it is written, before the order of its parts is known. */
export interface WrittenDate {
  form: 'numeric' | 'named' | 'compact';
  /** As digits. Only a numeric date may have them in another order than year, month, day. */
  parts: [string, string, string];
  time: Omit<DateTimeFields, 'year' | 'month' | 'day'>;
}

export function isTimeOfDay(text: string): boolean {
  return text.length <= MAX_LENGTH && TIME_OF_DAY.test(startOfInterval(text) ?? text);
}

/** What stands before the "/", dash or "to" of an interval such as 2024-01-31T12:00/2024-01-31T12:15. */
export function startOfInterval(text: string): string | undefined {
  return text.length <= 2 * MAX_LENGTH ? INTERVAL.exec(text)?.[1] : undefined;
}

function timeOf(match: (string | undefined)[]): WrittenDate['time'] | undefined {
  const [, , , , hours, minute, second, fraction, half, utc, sign, offsetHours, offsetRest] = match;
  let hour = Number(hours ?? 0);
  if (half && (hour < 1 || hour > 12)) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const offset = Number(offsetHours ?? 0) * 60 + Number(offsetRest ?? 0);
  if (offset > 18 * 60) return undefined;
  return {
    hour,
    minute: Number(minute ?? 0),
    second: Number(second ?? 0),
    nanosecond: fraction ? Number(fraction.padEnd(9, '0')) : 0,
    offsetMinutes: (utc ?? sign) ? (sign === '-' ? -offset : offset) : undefined,
  };
}

function written(form: WrittenDate['form'], match: string[], parts: WrittenDate['parts']) {
  const time = timeOf(match);
  return time && { form, parts, time };
}

function named(match: string[], month: string, day: string): WrittenDate | undefined {
  const number = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  return number > 0 ? written('named', match, [match[3], String(number), day]) : undefined;
}

/** Takes apart the usual spellings of a date, with or without a time of day and a UTC offset. */
export function splitDate(text: string): WrittenDate | undefined {
  if (text.length < 5 || text.length > MAX_LENGTH) return undefined;
  let match = NUMERIC.exec(text);
  if (match) return written('numeric', match, [match[1], match[2], match[3]]);
  if ((match = DAY_FIRST.exec(text))) return named(match, match[2], match[1]);
  if ((match = MONTH_FIRST.exec(text))) return named(match, match[1], match[2]);
  match = COMPACT.exec(text);
  return match ? written('compact', match, [match[1], match[2], match[3]]) : undefined;
}

export function needsOrder({ form, parts }: WrittenDate): boolean {
  return form === 'numeric' && parts[0].length < 4;
}

/** The real date that the parts give in this order, if any. Two-digit years run from 1969 to 2068. */
export function dayIn({ parts: [a, b, c] }: WrittenDate, order: DateOrder): DayFields | undefined {
  const [year, month, day] = order === 'ymd' ? [a, b, c] : order === 'dmy' ? [c, b, a] : [c, a, b];
  if (year.length < 2 || day.length > 2) return undefined;
  const century = year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900;
  const fields: DayFields = [century + Number(year), Number(month), Number(day)];
  return isRealDate(...fields) ? fields : undefined;
}

export function possibleOrders(date: WrittenDate): DateOrder[] {
  return DATE_ORDERS.filter((order) => dayIn(date, order));
}
