const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d{1,9}))?)?)?Z?$/;

export const floorTo = (time, step) => time - (((time % step) + step) % step);
export const later = (a, b) => (a > b ? a : b);
export const earlier = (a, b) => (a < b ? a : b);

/** Reads and prints times in UTC. They are bigints in the server's unit, as nanoseconds do not fit a number. */
export class Clock {
  /** `second` is the length of a second in the server's unit. */
  constructor(second) {
    this.second = second;
    this.digits = String(second).length - 1;
  }

  fromMillis = (millis) => (BigInt(millis) * this.second) / 1000n;

  now = () => this.fromMillis(Date.now());

  /** The second in which a time lies, or undefined outside the years 0 to 9999. */
  dateOf(time) {
    const date = new Date(Number(floorTo(time, this.second) / this.second) * 1000);
    return date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999 ? date : undefined;
  }

  /** The digits after the seconds. */
  fractionOf = (time) => String(time - floorTo(time, this.second)).padStart(this.digits, '0');

  print(time) {
    const text = this.dateOf(time)?.toISOString().slice(0, 19).replace('T', ' ');
    if (!text) return String(time);
    return time % this.second === 0n ? text : `${text}.${this.fractionOf(time).replace(/(?:000)+$/, '')}`;
  }

  /** The reverse of `print`, which also takes a date alone or no seconds. Undefined for anything else. */
  read(text) {
    if (/^-?\d{5,19}$/.test(text)) return BigInt(text);
    const [, day, minute = '00:00', second = ':00', fraction = ''] = DATE_TIME.exec(text) ?? [];
    const date = new Date(`${day}T${minute}${second}Z`);
    // JavaScript takes 30 February for a day in March.
    if (!day || !date.toJSON()?.startsWith(day)) return undefined;
    return this.fromMillis(date.getTime()) + BigInt(fraction.padEnd(this.digits, '0').slice(0, this.digits));
  }

  /** A length of time in the largest unit that divides it, as the API takes it: "15m". */
  printLength(length) {
    const units = { d: 86_400e9, h: 3600e9, m: 60e9, s: 1e9, ms: 1e6, us: 1e3, ns: 1 };
    const nanos = (length * 1_000_000_000n) / this.second;
    const [name, size] = Object.entries(units).find(([, unit]) => nanos % BigInt(unit) === 0n);
    return `${nanos / BigInt(size)}${name}`;
  }
}
