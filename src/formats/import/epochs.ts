import { TIME_UNITS, type TimeUnit } from '../../iotdb/data-types.js';
import { type Clock, NANOS_PER } from '../time.js';

export const UNIT_NAMES = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };

const YEAR_2200_SECONDS = 7_258_118_400;

/** The unit in which a number of this size is a time between 1973 and 2200. */
export function apparentUnit(count: number): TimeUnit | undefined {
  const size = Math.abs(count);
  for (let at = 0, scale = 1; at < TIME_UNITS.length; at++, scale *= 1000)
    if (size >= 1e8 * scale && size < YEAR_2200_SECONDS * scale) return TIME_UNITS[at];
  return undefined;
}

/** Numbers below this are taken as they are: tests and simulations count from zero. */
export function isSmall(count: number): boolean {
  return Math.abs(count) < 1e8;
}

/** The day that a count since 1970 stands for, in words. */
export function dayOf(count: number, unit: TimeUnit): string {
  const date = new Date((count * Number(NANOS_PER[unit])) / 1e6);
  const year = date.getUTCFullYear();
  return year >= 0 && year <= 9999 ? date.toISOString().slice(0, 10) : 'a day outside the years 0 to 9999';
}

export function roundedWarning(count: number, { precision }: Clock): string | false {
  return count > 0 && `Times that were rounded down to whole ${UNIT_NAMES[precision]}: ${count}.`;
}
