const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d{1,9}))?)?)?(Z|[+-]\d\d:\d\d)?$/;
const OFFSET = /([+−-])(\d\d):(\d\d)(?::(\d\d))?$/;
const DAY_MS = 86_400_000;

/** A range of time. It includes its start, but not its end. */
export interface Span {
  start: bigint;
  end: bigint;
}

/** The range that a plot shows. */
export interface Frame extends Span {
  clock: Clock;
}

export const floorTo = (time: bigint, step: bigint) => time - (((time % step) + step) % step);
export const later = (a: bigint, b: bigint) => (a > b ? a : b);
export const earlier = (a: bigint, b: bigint) => (a < b ? a : b);

/**
 * Reads and prints times in one zone. Times are bigints, because nanoseconds do not fit a number.
 * A wall time is what a clock in that zone shows, counted as if it were UTC.
 */
export class Clock {
  /** How many digits follow the seconds. */
  readonly digits: number;
  readonly #offsets: Intl.DateTimeFormat;

  /** `second` is the length of a second in the unit of the times. */
  constructor(
    readonly second: bigint,
    timeZone = 'UTC',
  ) {
    this.digits = String(second).length - 1;
    this.#offsets = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  }

  fromMillis = (millis: number) => (BigInt(millis) * this.second) / 1000n;

  now = () => this.fromMillis(Date.now());

  /** The second in which a time lies, or undefined outside the years 0 to 9999. */
  dateOf(time: bigint): Date | undefined {
    const date = new Date(Number(floorTo(time, this.second) / this.second) * 1000);
    return date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999 ? date : undefined;
  }

  offsetAt(time: bigint): bigint {
    const date = this.dateOf(time);
    const match = date && OFFSET.exec(this.#offsets.format(date));
    if (!match) return 0n;
    const seconds = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match.at(4) ?? 0);
    return BigInt(match[1] === '+' ? seconds : -seconds) * this.second;
  }

  toWall = (time: bigint) => time + this.offsetAt(time);

  /** Where a clock change repeats a wall time, this is the earlier one. A skipped one moves forward. */
  fromWall(wall: bigint): bigint {
    const day = this.fromMillis(DAY_MS);
    const candidates = [wall - day, wall + day].map((near) => wall - this.offsetAt(near));
    return candidates.find((time) => this.toWall(time) === wall) ?? candidates[0];
  }

  /** The digits after the seconds. */
  fractionOf = (time: bigint) => String(time - floorTo(time, this.second)).padStart(this.digits, '0');

  print(time: bigint): string {
    const text = this.dateOf(this.toWall(time))?.toISOString().slice(0, 19).replace('T', ' ');
    if (!text) return String(time);
    return time % this.second === 0n ? text : `${text}.${this.fractionOf(time).replace(/(?:000)+$/, '')}`;
  }

  /** Reads what `print` gives, a date alone, or RFC 3339. Anything else gives undefined. */
  read(text: string): bigint | undefined {
    if (/^-?\d{5,19}$/.test(text)) return BigInt(text);
    const parts: (string | undefined)[] = DATE_TIME.exec(text) ?? [];
    const [, day, minute = '00:00', second = ':00', fraction = '', offset] = parts;
    const millis = Date.parse(`${day ?? ''}T${minute}${second}${offset ?? 'Z'}`);
    // JavaScript takes 30 February for a day in March.
    if (!day || Number.isNaN(millis) || new Date(day).getUTCDate() !== Number(day.slice(8))) return undefined;
    const time = this.fromMillis(millis) + BigInt(fraction.padEnd(this.digits, '0').slice(0, this.digits));
    return offset ? time : this.fromWall(time);
  }
}
