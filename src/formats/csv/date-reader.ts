import { Refusal, show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { choicesOf, Doubt, Fixable } from '../import/questions.js';
import { DAY_MS, type Clock, type DateTimeFields, isRealDate, NANOS_PER, timeOfFields } from '../time.js';
import { dayIn, type DayFields, needsOrder, possibleOrders, splitDate, type WrittenDate } from './dates.js';
import { type CsvChoices, DATE_ORDERS, type DateOrder } from './options.js';

const ORDER_NAMES = { dmy: 'day/month/year', mdy: 'month/day/year', ymd: 'year/month/day' };

const REPEAT_CHOICES = choicesOf('repeatedTime', {
  order: 'The rows are in the order of their times',
  earlier: 'The time before the clocks went back',
  later: 'The time after the clocks went back',
});

function orderDoubt(detail: string, orders: readonly DateOrder[]): Doubt {
  const choices = orders.map((dateOrder) => ({ label: ORDER_NAMES[dateOrder], options: { dateOrder } }));
  return new Doubt(detail, `set dateOrder to ${orders.join(' or ')}`, 'dateOrder', choices);
}

export function tooFine(text: string, { precision }: Clock): Fixable {
  return new Fixable(
    `${show(text)}: the time is finer than this server's precision (${precision})`,
    'set roundTimes=true to round it down',
    'roundTimes',
    choicesOf('roundTimes', { true: `Round times down to whole ${precision}` }),
  );
}

export function fieldsOfWallTime(wallMs: number): DateTimeFields {
  const date = new Date(wallMs);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    nanosecond: date.getUTCMilliseconds() * 1e6,
  };
}

/** Reads the dates of one column, and works out from them whether the day or the month comes first. */
export class DateReader {
  /** The spelling of the first date that was read. */
  format: string | undefined;
  /** Whether dates with dots were read day first only because that is the custom. */
  assumed = false;
  /** How many times were rounded down. */
  rounded = 0;
  /** Whether some time named no UTC offset. */
  local = false;
  private orders: readonly DateOrder[];
  private contradiction: string | undefined;
  /** Whether the order can no longer change, because it was stated or rows were read by it. */
  private fixed: boolean;

  constructor(
    private readonly clock: Clock,
    private readonly choices: CsvChoices,
  ) {
    this.orders = choices.dateOrder ? [choices.dateOrder] : DATE_ORDERS;
    this.fixed = choices.dateOrder !== undefined;
  }

  /** Takes in a portion's cells before any is read, since a late 13th settles an early 03/04. */
  *learn(texts: string[]): Steps<void> {
    if (this.fixed) return;
    for (let at = 0; at < texts.length; at++) {
      if (at % 1024 === 0) yield;
      const text = texts[at];
      if (at > 0 && text === texts[at - 1]) continue;
      const date = /^\d{3}/.test(text) ? undefined : splitDate(text);
      const possible = date && needsOrder(date) ? possibleOrders(date) : [];
      if (possible.length === 0) continue;
      const left = this.orders.filter((order) => possible.includes(order));
      if (this.assumed && !left.includes('dmy')) this.contradiction ??= text;
      else if (left.length > 0) this.orders = left;
      else this.contradiction ??= text;
    }
    this.fixed = this.orders.length === 1 && this.contradiction === undefined;
    if (this.fixed) this.assumed = false;
  }

  readDay(text: string): DayFields | Refusal {
    const date = splitDate(text);
    if (!date) return new Refusal(`${show(text)} is no date; write it like 2024-02-29`);
    const { hour, minute, second, nanosecond } = date.time;
    if (hour + minute + second + nanosecond === 0) return this.dayOf(date, text);
    return new Refusal(`${show(text)} has a time of day, which DATE cannot hold; use TIMESTAMP`);
  }

  /** `previous` is the time of the row before, for `repeatedTime=order`. */
  readTime(text: string, previous?: bigint): bigint | Refusal {
    const date = splitDate(text);
    if (!date)
      return new Refusal(
        `${show(text)} is no time; write it like 2024-02-29 13:45:00, or as an epoch number`,
      );
    const fields = this.dayOf(date, text);
    if (fields instanceof Refusal) return fields;
    const [year, month, day] = fields;
    const { hour, minute, second, nanosecond, offsetMinutes } = date.time;
    return this.timeOf({ year, month, day, hour, minute, second, nanosecond, offsetMinutes }, text, previous);
  }

  timeOf(written: DateTimeFields, text: string, previous?: bigint): bigint | Refusal {
    const { year, month, day, hour, minute, second, nanosecond, offsetMinutes } = written;
    let fields = written;
    if (hour === 24 && minute + second + nanosecond === 0 && year >= 100 && isRealDate(year, month, day))
      fields = { ...fieldsOfWallTime(Date.UTC(year, month - 1, day) + DAY_MS), offsetMinutes };
    const excess = nanosecond && nanosecond % Number(NANOS_PER[this.clock.precision]);
    if (excess > 0) {
      if (!this.choices.roundTimes) return tooFine(text, this.clock);
      fields = { ...fields, nanosecond: nanosecond - excess };
      this.rounded++;
    }
    this.local ||= offsetMinutes === undefined;
    const time = timeOfFields(fields, this.clock);
    if (!(time instanceof Refusal)) return time;
    const [earlier, later] = this.repeatsOf(fields);
    if (earlier === undefined || later === undefined) return new Refusal(`${show(text)}: ${time.detail}`);
    const { repeatedTime } = this.choices;
    if (repeatedTime === undefined)
      return new Fixable(
        `${show(text)} occurs twice in ${this.clock.zone.name} because of a clock change`,
        'set repeatedTime to earlier, later or order, or timeZone to a fixed offset such as +01:00',
        'repeatedTime',
        REPEAT_CHOICES,
      );
    if (repeatedTime !== 'order') return repeatedTime === 'earlier' ? earlier : later;
    if (previous === undefined || earlier > previous) return earlier;
    if (later > previous) return later;
    return new Refusal(`${show(text)} is not after the row before it, which repeatedTime=order relies on`);
  }

  /** The two times that a local time stands for, if a clock change repeats it. */
  private repeatsOf(fields: DateTimeFields): (bigint | undefined)[] {
    const { year, month, day, hour, minute, second } = fields;
    const wallMs = Date.UTC(year, month - 1, day, hour, minute, second);
    return this.clock.zone.instantsOf(wallMs).map((instant) => {
      const time = timeOfFields({ ...fields, offsetMinutes: (wallMs - instant) / 60_000 }, this.clock);
      return time instanceof Refusal ? undefined : time;
    });
  }

  private dayOf(date: WrittenDate, text: string): DayFields | Refusal {
    const ordered = needsOrder(date);
    const order = ordered ? this.orderOf(date, text) : 'ymd';
    if (order instanceof Refusal) return order;
    const day = dayIn(date, order);
    if (!day)
      return new Refusal(`there is no date ${show(text)}${ordered ? ` as ${ORDER_NAMES[order]}` : ''}`);
    this.format ??= { numeric: ORDER_NAMES[order], named: 'month name', compact: 'compact' }[date.form];
    return day;
  }

  private orderOf(date: WrittenDate, text: string): DateOrder | Doubt {
    if (this.contradiction !== undefined)
      return orderDoubt(
        `${show(this.contradiction)} has its day and month in another order than the dates before it` +
          (this.assumed ? ', which were read day first' : ''),
        ['dmy', 'mdy'],
      );
    if (this.orders.length === 1) return this.orders[0];
    const possible = this.orders.filter((order) => dayIn(date, order));
    if (new Set(possible.map((order) => dayIn(date, order)?.join())).size <= 1)
      return possible.at(0) ?? this.orders[0];
    if (!/^\d\d?\./.test(text) || !possible.includes('dmy'))
      return orderDoubt(
        `${show(text)} may be ${possible.map((order) => ORDER_NAMES[order]).join(' or ')}, and no date near ` +
          `it settles that`,
        possible,
      );
    this.assumed = true;
    return 'dmy';
  }
}
