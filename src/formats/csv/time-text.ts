import { Refusal } from '../../errors/faults.js';
import { type Clock, NANOS_PER, toPrecision } from '../time.js';
import { possibleOrders, splitDate, startOfInterval } from './dates.js';

export const NUMERIC_TIME = /^(-?\d{1,30})(?:[.,](\d{1,30}))?$/;

const DAY_FRACTION = /^(?:0|0?[.,]\d+|\d(?:[.,]\d+)?e-\d+|1)$/i;
const SMALL_INTEGER = /^\d\d?$/;

export function readEpoch(whole: string, fraction: string | undefined, clock: Clock): bigint | Refusal {
  if (fraction === undefined) return toPrecision(BigInt(whole), clock.unit, clock.precision);
  const scaled = BigInt(whole + fraction) * NANOS_PER[clock.unit];
  const scale = 10n ** BigInt(fraction.length);
  if (scaled % scale === 0n) return toPrecision(scaled / scale, 'ns', clock.precision);
  return new Refusal('the time is finer than a nanosecond; round it first');
}

/** Whether text is a date, or an interval that starts with one. Plain numbers never count. */
export function isDateText(text: string): boolean {
  if (text.length < 5 || NUMERIC_TIME.test(text)) return false;
  return (splitDate(withoutExcessDigits(text)) ?? splitDate(startOfInterval(text) ?? '')) !== undefined;
}

/** Cuts a fraction of a second down to nanoseconds. */
export function withoutExcessDigits(text: string): string {
  return text.length > 24 && text.length < 100 ? text.replace(/(:\d\d[.,]\d{9})\d+/, '$1') : text;
}

/** Such as 20240131, 2024013113 or 20240131134500. */
export function isCompactDate(text: string): boolean {
  const date = /^(?:19|20)\d{6}(?:(?:[01]\d|2[0-4])(?:[0-5]\d){0,2})?$/.test(text)
    ? splitDate(text)
    : undefined;
  return date !== undefined && possibleOrders(date).includes('ymd');
}

/** A spreadsheet's number for a day between 1954 and 2064. */
export function isDayNumber(text: string): boolean {
  return /^[2-5]\d{4}(?:[.,]\d+)?$/.test(text);
}

export function isDayFraction(text: string): boolean {
  return DAY_FRACTION.test(text);
}

/**
 * Joins the cells of several time columns into one time, where no pattern says how.
 * `clockDigits` is 4 or 6 for a time of day that is written like 1345 or 134500.
 */
export function joinTime(parts: string[], clockDigits: number): string {
  if (parts.includes('')) return parts.some(Boolean) ? parts.map((part) => part || '?').join(' ') : '';
  const inParts = parts.length >= 3 && /^\d{1,4}$/.test(parts[0]) && /^\d{1,4}$/.test(parts[2]);
  const date = inParts ? parts.slice(0, 3).join('-') : parts[0];
  const clock = parts.slice(inParts ? 3 : 1);
  if (clock.length === 0) return date;
  if (clock.length === 1 && /^\d{5}$/.test(date) && isDayFraction(clock[0])) {
    const digits = /^0?[.,](\d+)$/.exec(clock[0])?.[1];
    return digits ? `${date}.${digits}` : (Number(date) + Number(clock[0].replace(',', '.'))).toFixed(9);
  }
  if (clock.length === 1 && clockDigits > 0 && /^\d+$/.test(clock[0]))
    return `${date} ${clock[0].padStart(clockDigits, '0').replace(/\d\d(?=\d)/g, '$&:')}`;
  if (!SMALL_INTEGER.test(clock[0])) return `${date} ${clock.join(' ')}`;
  const fields = clock.length === 1 ? [clock[0], '0'] : clock;
  return `${date} ${fields.map((field) => field.replace(/^\d(?!\d)/, '0$&')).join(':')}`;
}

const TIGHT_INTERVAL = /(?:^| )(\d\d?):(\d\d)-(\d\d?):(\d\d)$/;

/** Whether times such as 12:00-12:15 are intervals. One alone could as well have the UTC offset -12:15. */
export function areTightIntervals(texts: string[]): boolean {
  const ends = new Set<number>();
  for (const text of texts) {
    const match = TIGHT_INTERVAL.exec(text);
    if (!match) return false;
    const [start, end] = [1, 3].map((at) => Number(match[at]) * 60 + Number(match[at + 1]));
    if ((end - start + 1440) % 1440 > 180) return false;
    ends.add(end);
  }
  return ends.size > 1 || [...ends].some((end) => end > 12 * 60 || end % 30 !== 0);
}
