import { DateTime } from 'luxon';
import { Refusal, show } from '../errors/faults.js';
import { DAY_MS, type Clock, floorDiv, NANOS_PER, toPrecision } from './time.js';

/** Calendar months, plus a fixed length in the server's unit. */
export interface Duration {
  months: number;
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

function readText(text: string, clock: Clock): Duration | Refusal {
  if (text.length > 200 || text.replace(PARTS, '') !== '')
    return new Refusal(
      `${show(text)} is no duration; write it like "15m" or "1h30m", with y, mo, w, d, h, m, s, ms, us or ns`,
    );
  let months = 0;
  let nanos = 0n;
  for (const [, count, unit] of text.matchAll(PARTS)) {
    if (unit === 'y' || unit === 'mo') months += Number(count) * (unit === 'y' ? 12 : 1);
    else nanos += BigInt(count) * (NANOS[unit] ?? 0n);
  }
  if (months > MAX_MONTHS) return new Refusal(`a duration may have ${MAX_MONTHS} months`);
  const fixed = toPrecision(nanos, 'ns', clock.precision);
  return fixed instanceof Refusal ? fixed : { months, fixed };
}

function readCount(value: unknown, clock: Clock): Duration | Refusal {
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    return new Refusal('write the duration in plain digits');
  const fixed = toPrecision(BigInt(value as number | bigint | string), clock.unit, clock.precision);
  return fixed instanceof Refusal ? fixed : { months: 0, fixed };
}

/** Reads an integer in the caller's unit, or text such as "15m". A day is always 24 hours. */
export function readDuration(value: number | bigint | string, clock: Clock): Duration | Refusal {
  const duration =
    typeof value === 'string' && !/^-?\d{1,40}$/.test(value)
      ? readText(value, clock)
      : readCount(value, clock);
  if (duration instanceof Refusal || duration.months > 0 || duration.fixed > 0n) return duration;
  return new Refusal('a duration must be longer than zero');
}

/** Adds months on the clock's calendar, where 31 January plus one is the end of February. */
export function addDuration(
  time: bigint,
  { months, fixed }: Duration,
  { precision, zone }: Clock,
): bigint | Refusal {
  if (months === 0) return time + fixed;
  const perMs = NANOS_PER.ms / NANOS_PER[precision];
  const ms = floorDiv(time, perMs);
  const from = DateTime.fromMillis(Number(ms), { zone: 'utc' });
  if (!(Math.abs(from.year) + months / 12 < 100_000))
    return new Refusal('the time is too far away for calendar months');
  const wall = from
    .plus(zone.offsetMs(Number(ms)))
    .plus({ months })
    .toMillis();
  // A local time that the clocks skip stands for the one that they skip to.
  const instant = zone.instantsOf(wall).at(0) ?? wall - zone.offsetMs(wall - DAY_MS);
  return time + (BigInt(instant) - ms) * perMs + fixed;
}
