import { invalid, show } from '../../errors/faults.js';
import type { DateTimeFields } from '../time.js';
import { MONTHS } from './dates.js';

const MAX_LENGTH = 100;
const TOKEN = /'((?:[^']|'')*)'|([A-Za-z])\2*|\s+|[^]/g;
const OFFSET = String.raw`Z|UTC|GMT|[-+]\d\d(?::?[0-5]\d)?`;

/** The field of each Unicode date token that is read, and what its text looks like. */
function fieldOf(token: string): [field: string, form: string] | undefined {
  const number = token.length === 1 ? String.raw`\d\d?` : String.raw`\d\d`;
  if (/^[yu]{1,4}$/.test(token)) return ['year', token.length === 2 ? number : String.raw`\d{4}`];
  if (/^[ML]{3,4}$/.test(token)) return ['month', '[a-z]{3,9}'];
  if (/^(?:D|DDD)$/.test(token))
    return ['dayOfYear', token === 'D' ? String.raw`\d{1,3}` : String.raw`\d{3}`];
  if (/^S+$/.test(token)) return ['fraction', String.raw`\d{1,9}`];
  if (/^E+$/.test(token)) return ['weekday', '[a-z]{2,9}'];
  if (/^[XxZ]+$/.test(token)) return ['offset', OFFSET];
  if (token === 'a') return ['half', String.raw`[ap]\.?m\.?`];
  const fields: Partial<Record<string, string>> = {
    ...{ M: 'month', L: 'month', d: 'day' },
    ...{ H: 'hour', k: 'hour', h: 'hour12', m: 'minute', s: 'second' },
  };
  const field = token.length <= 2 ? fields[token[0]] : undefined;
  return field === undefined ? undefined : [field, number];
}

function offsetOf(text: string): number {
  const digits = text.replace(/\D/g, '');
  return (text.startsWith('-') ? -1 : 1) * (Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2)));
}

/** Reads times by a pattern such as `dd.MM.yyyy HH:mm`. Date libraries stop at milliseconds, and are far slower. */
export class TimePattern {
  private readonly form: RegExp;

  constructor(readonly text: string) {
    const refuse = (detail: string) =>
      invalid('/timePattern', `${detail}; an example is dd.MM.yyyy HH:mm:ss.SSS`);
    if (text.length > MAX_LENGTH) throw refuse(`may have ${MAX_LENGTH} characters`);
    const seen = new Set<string>();
    let source = '';
    for (const match of text.matchAll(TOKEN)) {
      const [token] = match;
      if (match.at(2) === undefined) {
        const literal = match.at(1)?.replaceAll("''", "'") ?? token;
        source += /^\s+$/.test(token)
          ? String.raw`\s+`
          : (literal || "'").replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
        continue;
      }
      const [field, form] = fieldOf(token) ?? [];
      if (field === undefined || form === undefined)
        throw refuse(`${show(token)} is no token that is read here, and other letters go in single quotes`);
      if (seen.has(field)) throw refuse(`has the ${field} twice (M is the month, and m the minute)`);
      seen.add(field);
      source += `(?<${field}>${form})`;
    }
    if (!seen.has('year') || !(seen.has('month') || seen.has('dayOfYear')))
      throw refuse('needs a year (yyyy), and a month (MM) or a day of the year (DDD)');
    if (seen.has('dayOfYear') && (seen.has('month') || seen.has('day')))
      throw refuse('has D, the day of the year, beside a month or a day (d)');
    if (seen.has('hour12') !== seen.has('half') || (seen.has('hour12') && seen.has('hour')))
      throw refuse('needs h together with a (AM or PM), or H alone for hours from 0 to 24');
    this.form = new RegExp(`^${source}$`, 'i');
  }

  /** Undefined if the text has another form. The fields may still be no real date. */
  read(text: string): DateTimeFields | undefined {
    const found: Partial<Record<string, string>> | undefined =
      text.length <= 2 * MAX_LENGTH ? this.form.exec(text)?.groups : undefined;
    if (!found) return undefined;
    const { year = '', month = '', day = '1', dayOfYear, hour12, half = '', fraction = '', offset } = found;
    const fields = {
      year: Number(year) + (year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900),
      month: /\d/.test(month)
        ? Number(month)
        : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1,
      day: Number(day),
      hour: Number(found.hour ?? 0),
      minute: Number(found.minute ?? 0),
      second: Number(found.second ?? 0),
      nanosecond: Number(fraction.padEnd(9, '0')),
      offsetMinutes: offset === undefined ? undefined : offsetOf(offset),
    };
    if (Math.abs(fields.offsetMinutes ?? 0) > 18 * 60) return undefined;
    if (hour12 !== undefined) {
      if (Number(hour12) < 1 || Number(hour12) > 12) return undefined;
      fields.hour = (Number(hour12) % 12) + (/^p/i.test(half) ? 12 : 0);
    }
    if (dayOfYear === undefined) return fields;
    const date = new Date(Date.UTC(fields.year, 0, Number(dayOfYear)));
    if (date.getUTCFullYear() !== fields.year) return undefined;
    return { ...fields, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
  }
}
