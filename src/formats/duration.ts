import { DateTime } from 'luxon';
import { Refusal, show } from '../errors/faults.js';
import { DAY_MS, type Clock, floorDiv, NANOS_PER, readTime, toPrecision } from './time.js';

/** Calendar months and days, plus a fixed length in the server's unit. */
export interface Duration {
  months: number;
  /** Only set where days follow the calendar. Otherwise they are part of `fixed`. */
  days?: number;
  fixed: bigint;
}

const SECOND = NANOS_PER.s;
const NANOS: Partial<Record<string, bigint>> = {
  ...NANOS_PER,
  m: 60n * SECOND,
  h: 3600n * SECOND,
  d: 86_400n * SECOND,
  w: 604_800n * SECOND,
};
const PARTS = /(\d{1,19})(mo|ms|us|ns|[ywdhms])/g;
const MAX_MONTHS = 120_000;
const MAX_DAYS = 3_650_000;
const MAX_CALENDAR_REACH_DAYS = 36_500_000;

function readText(text: string, clock: Clock, calendar: boolean): Duration | Refusal {
  if (text.length > 200 || text.replace(PARTS, '') !== '')
    return new Refusal(
      `${show(text)} is no duration; write it like "15m" or "1h30m", with y, mo, w, d, h, m, s, ms, us or ns`,
    );
  let months = 0;
  let days = 0;
  let nanos = 0n;
  for (const [, count, unit] of text.matchAll(PARTS)) {
    if (unit === 'y' || unit === 'mo') months += Number(count) * (unit === 'y' ? 12 : 1);
    else if (calendar && (unit === 'd' || unit === 'w')) days += Number(count) * (unit === 'w' ? 7 : 1);
    else nanos += BigInt(count) * (NANOS[unit] ?? 0n);
  }
  if (months > MAX_MONTHS) return new Refusal(`a duration may have ${MAX_MONTHS} months`);
  if (days > MAX_DAYS) return new Refusal(`a duration may have ${MAX_DAYS} calendar days`);
  const fixed = toPrecision(nanos, 'ns', clock.precision);
  if (fixed instanceof Refusal) return fixed;
  return days > 0 ? { months, days, fixed } : { months, fixed };
}

function readCount(value: unknown, clock: Clock): Duration | Refusal {
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    return new Refusal('write the duration in plain digits');
  const fixed = toPrecision(BigInt(value as number | bigint | string), clock.unit, clock.precision);
  return fixed instanceof Refusal ? fixed : { months: 0, fixed };
}

export function followsCalendar({ months, days = 0 }: Duration): boolean {
  return months !== 0 || days !== 0;
}

/** Reads an integer in the caller's unit, or text such as "15m". A day is 24 hours unless `calendar` is set. */
export function readDuration(
  value: number | bigint | string,
  clock: Clock,
  calendar = false,
): Duration | Refusal {
  const duration =
    typeof value === 'string' && !/^-?\d{1,40}$/.test(value)
      ? readText(value, clock, calendar)
      : readCount(value, clock);
  if (duration instanceof Refusal || followsCalendar(duration) || duration.fixed > 0n) return duration;
  return new Refusal('a duration must be longer than zero');
}

export function multiplyDuration({ months, days = 0, fixed }: Duration, factor: number): Duration {
  return { months: months * factor, days: days * factor, fixed: fixed * BigInt(factor) };
}

/** Adds months and days on the clock's calendar, where 31 January plus one month is the end of February. */
export function addDuration(time: bigint, duration: Duration, { precision, zone }: Clock): bigint | Refusal {
  const { months, days = 0, fixed } = duration;
  if (!followsCalendar(duration)) return time + fixed;
  const perMs = NANOS_PER.ms / NANOS_PER[precision];
  const ms = floorDiv(time, perMs);
  if (Math.abs(Number(ms)) / DAY_MS + Math.abs(months) * 31 + Math.abs(days) > MAX_CALENDAR_REACH_DAYS)
    return new Refusal('the time is too far away for the calendar');
  const local = Number(ms) + zone.offsetMs(Number(ms));
  const shifted =
    months === 0 ? local : DateTime.fromMillis(local, { zone: 'utc' }).plus({ months }).toMillis();
  const wall = shifted + days * DAY_MS;
  // A local time that the clocks skip stands for the one that they skip to.
  const instant = zone.instantsOf(wall).at(0) ?? wall - zone.offsetMs(wall - DAY_MS);
  return time + (BigInt(instant) - ms) * perMs + fixed;
}

/** The request's "now" in the server's unit. It is cut to the caller's unit, so that it can be printed. */
export function nowOf({ nowMs = Date.now(), unit, precision }: Clock): bigint {
  const ms = unit === 's' ? nowMs - (nowMs % 1000) : nowMs;
  return (BigInt(ms) * NANOS_PER.ms) / NANOS_PER[precision];
}

/** As `readTime`, and also "now", "now-6h" and "now+1d". */
export function readRelativeTime(value: unknown, clock: Clock, calendar = false): bigint | Refusal {
  if (typeof value !== 'string' || !value.startsWith('now')) return readTime(value, clock);
  if (value === 'now') return nowOf(clock);
  // An unescaped "+" in a URL arrives as a space.
  const match = /^now([-+ ])(\d.*)$/.exec(value);
  if (!match) return new Refusal(`${show(value)} is no time; write it like "now", "now-6h" or "now+1d"`);
  const offset = readText(match[2], clock, calendar);
  if (offset instanceof Refusal) return offset;
  const time = addDuration(nowOf(clock), multiplyDuration(offset, match[1] === '-' ? -1 : 1), clock);
  return time instanceof Refusal ? time : toPrecision(time, clock.precision, clock.precision);
}
