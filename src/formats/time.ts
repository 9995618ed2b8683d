import { LRUCache } from 'lru-cache';
import { FixedOffsetZone, IANAZone, type Zone } from 'luxon';
import { INT64_MAX, INT64_MIN, type Precision, type TimeUnit } from '../iotdb/data-types.js';
import { Refusal, show } from '../errors/faults.js';

/** How one request's times relate to the server's. */
export interface Clock {
  /** The server's unit. Times in memory are always in this one. */
  precision: Precision;
  /** The unit of the caller's integer times, in and out. */
  unit: TimeUnit;
  /** The zone of date-times that name none, and of printed ones. */
  zone: TimeZone;
  /** What "now" means throughout one request, in milliseconds since 1970. */
  nowMs?: number;
}

export const NANOS_PER: Record<TimeUnit, bigint> = { s: 1_000_000_000n, ms: 1_000_000n, us: 1000n, ns: 1n };

export const DAY_MS = 86_400_000;
const MAX_DATE_MS = 253_402_214_400_000;
const MIN_DATE_MS = -62_167_132_800_000;

export class TimeZone {
  // Asking Intl takes microseconds, and on nearly every day the offset does not change.
  private readonly offsetAtMidnight = new LRUCache<number, number>({ max: 512 });

  constructor(
    /** A name that IoTDB understands too. */
    readonly name: string,
    private readonly zone: Zone,
  ) {}

  /** Milliseconds ahead of UTC at an instant. */
  offsetMs(epochMs: number): number {
    if (this.zone.isUniversal) return this.lookUp(epochMs);
    const day = Math.floor(epochMs / DAY_MS);
    const offset = this.midnightOffset(day);
    return offset === this.midnightOffset(day + 1) ? offset : this.lookUp(epochMs);
  }

  /** The instants that a wall-clock time stands for: none in a daylight-saving gap, two in a repeat. */
  instantsOf(wallMs: number): number[] {
    const before = this.offsetMs(wallMs - DAY_MS);
    const after = this.offsetMs(wallMs + DAY_MS);
    return (before === after ? [before] : [before, after])
      .filter((offset) => this.offsetMs(wallMs - offset) === offset)
      .map((offset) => wallMs - offset);
  }

  private midnightOffset(day: number): number {
    let offset = this.offsetAtMidnight.get(day);
    if (offset === undefined) this.offsetAtMidnight.set(day, (offset = this.lookUp(day * DAY_MS)));
    return offset;
  }

  private lookUp(epochMs: number): number {
    return Math.round(this.zone.offset(epochMs) * 60_000);
  }
}

export const UTC = new TimeZone('UTC', FixedOffsetZone.utcInstance);

const zones = new LRUCache<string, TimeZone>({ max: 200 });

/** Reads an IANA name such as `Europe/Berlin`, or an offset such as `+08:00`. */
export function readTimeZone(name: string): TimeZone | Refusal {
  const zone = zones.get(name) ?? createZone(name);
  if (!zone) return new Refusal(`${show(name)} is no time zone; use a name like Europe/Berlin, or +08:00`);
  zones.set(name, zone);
  return zone;
}

function createZone(name: string): TimeZone | undefined {
  if (/^(?:UTC|Z)$/i.test(name)) return UTC;
  // An unescaped "+" in a URL arrives as a space.
  const offset = /^([-+ ])(\d\d):([0-5]\d)$/.exec(name);
  if (offset) {
    const minutes = (offset[1] === '-' ? -1 : 1) * (Number(offset[2]) * 60 + Number(offset[3]));
    if (Math.abs(minutes) > 18 * 60) return undefined;
    return new TimeZone(name.replace(' ', '+'), FixedOffsetZone.instance(minutes));
  }
  if (!/^[A-Za-z]/.test(name) || !IANAZone.isValidZone(name)) return undefined;
  const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions();
  return new TimeZone(timeZone, IANAZone.create(timeZone));
}

/** Converts to the server's unit, refusing what would lose digits or overflow. */
export function toPrecision(time: bigint, unit: TimeUnit, precision: Precision): bigint | Refusal {
  let converted = time;
  if (unit !== precision) {
    const nanos = time * NANOS_PER[unit];
    if (nanos % NANOS_PER[precision] !== 0n)
      return new Refusal(`the time is finer than this server's precision (${precision}); round it first`);
    converted = nanos / NANOS_PER[precision];
  }
  if (converted < INT64_MIN || converted > INT64_MAX)
    return new Refusal(`the time is outside the 64-bit range of this server's precision (${precision})`);
  return converted;
}

export function floorDiv(dividend: bigint, divisor: bigint): bigint {
  return dividend < 0n && dividend % divisor < 0n ? dividend / divisor - 1n : dividend / divisor;
}

export function isRealDate(year: number, month: number, day: number): boolean {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  return month >= 1 && month <= 12 && day >= 1 && day <= days;
}

export interface DateTimeFields {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  nanosecond: number;
  /** Minutes ahead of UTC; absent when the text named no zone. */
  offsetMinutes?: number;
}

/** The time, in the server's unit, that calendar fields stand for. */
export function timeOfFields(fields: DateTimeFields, clock: Clock): bigint | Refusal {
  const { year, month, day, hour, minute, second, nanosecond, offsetMinutes } = fields;
  if (!isRealDate(year, month, day) || hour > 23 || minute > 59 || second > 59)
    return new Refusal('there is no such date or time of day');
  // Date.UTC reads years below 100 as 19xx; the calendar repeats every 400 years.
  const wallMs = Date.UTC(year + 400, month - 1, day, hour, minute, second) - 146_097 * DAY_MS;
  const instants =
    offsetMinutes === undefined ? clock.zone.instantsOf(wallMs) : [wallMs - offsetMinutes * 60_000];
  if (instants.length !== 1) {
    const cause = instants.length === 0 ? 'does not exist' : 'occurs twice';
    return new Refusal(
      `this local time ${cause} in ${clock.zone.name} because of a clock change; ` +
        'add its UTC offset, or set timeZone to a fixed offset such as +01:00',
    );
  }
  if (nanosecond % 1e6 === 0)
    return toPrecision(BigInt(instants[0] + nanosecond / 1e6), 'ms', clock.precision);
  return toPrecision(BigInt(instants[0]) * NANOS_PER.ms + BigInt(nanosecond), 'ns', clock.precision);
}

const RFC_3339 =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9})0*)?)?(?:([Zz])|([-+ ])([01]\d|2[0-3]):?([0-5]\d))?)?$/;

function readDateTime(text: string, clock: Clock): bigint | Refusal {
  const match: (string | undefined)[] | null = RFC_3339.exec(text);
  if (!match)
    return new Refusal(`${show(text)} is no time; use an integer or RFC 3339 text like 2024-02-29T12:00:00Z`);
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map((digits) => Number(digits ?? 0));
  const [fraction = '', zulu, sign, offsetHours, offsetRest] = match.slice(7);
  const offset = (sign === '-' ? -1 : 1) * (Number(offsetHours ?? 0) * 60 + Number(offsetRest ?? 0));
  const nanosecond = Number(fraction.padEnd(9, '0'));
  const offsetMinutes = (zulu ?? sign) ? offset : undefined;
  const time = timeOfFields({ year, month, day, hour, minute, second, nanosecond, offsetMinutes }, clock);
  return time instanceof Refusal ? new Refusal(`${show(text)}: ${time.detail}`) : time;
}

/** Reads an integer, a digit string or RFC 3339 text as a time in the server's unit. */
export function readTime(value: unknown, clock: Clock): bigint | Refusal {
  if (typeof value === 'string' && !/^-?\d{1,40}$/.test(value)) return readDateTime(value, clock);
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value))
    return toPrecision(BigInt(value as string | bigint | number), clock.unit, clock.precision);
  return new Refusal(
    `expected a time, as an integer in plain digits or RFC 3339 text, but got ${show(value)}`,
  );
}

/** A server time in the caller's unit. A coarser unit that would cut digits is refused. */
export function toCallerUnit(time: bigint, { precision, unit }: Clock): bigint | Refusal {
  if (unit === precision) return time;
  const nanos = time * NANOS_PER[precision];
  if (nanos % NANOS_PER[unit] === 0n) return nanos / NANOS_PER[unit];
  return new Refusal(
    `the time ${time} ${precision} is no whole number of ${unit}; ask for a finer precision`,
  );
}

const FRACTION_DIGITS: Record<Precision, number> = { ms: 3, us: 6, ns: 9 };

/** RFC 3339 with every digit of the server's precision; plain digits outside the years 0 to 9999. */
export function formatIsoTime(time: bigint, { precision, zone }: Clock): string {
  const perSecond = NANOS_PER.s / NANOS_PER[precision];
  const seconds = floorDiv(time, perSecond);
  const epochMs = Number(seconds) * 1000;
  if (epochMs < MIN_DATE_MS || epochMs > MAX_DATE_MS) return String(time);
  // RFC 3339 offsets are whole minutes, which those of the 19th century were not.
  const offset = Math.trunc(zone.offsetMs(epochMs) / 60_000);
  const wall = new Date(epochMs + offset * 60_000).toISOString().slice(0, 19);
  const fraction = String(time - seconds * perSecond).padStart(FRACTION_DIGITS[precision], '0');
  const hoursAndMinutes = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return `${wall}.${fraction}${offset === 0 ? 'Z' : (offset < 0 ? '-' : '+') + hoursAndMinutes}`;
}

/**
 * A local time such as `2024-05-01 10:00:00`, which spreadsheets read. It keeps its UTC offset only where it
 * would otherwise stand for two instants, as in the hour that the clocks repeat.
 */
export function formatLocalTime(time: bigint, clock: Clock): string {
  const iso = formatIsoTime(time, clock);
  const parts = /^(.{10})T(.{8})(\.\d+)(.+)$/.exec(iso);
  if (!parts) return iso;
  const [, date, timeOfDay, fraction, offset] = parts;
  const instants = clock.zone.instantsOf(Date.parse(`${date}T${timeOfDay}Z`));
  const isClear = instants.length === 1 && instants[0] === Date.parse(`${date}T${timeOfDay}${offset}`);
  return `${date} ${timeOfDay}${Number(fraction) === 0 ? '' : fraction}${isClear ? '' : offset}`;
}

export function currentTime(precision: Precision): bigint {
  return (BigInt(Date.now()) * NANOS_PER.ms) / NANOS_PER[precision];
}
