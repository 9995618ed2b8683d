import { LRUCache } from 'lru-cache';
import { accepted, Refusal, show } from '../../errors/faults.js';
import type { TimeUnit } from '../../iotdb/data-types.js';
import type { Steps } from '../../runtime/turns.js';
import { apparentUnit, dayOf, isSmall, UNIT_NAMES } from '../import/epochs.js';
import { type Choice, Doubt } from '../import/questions.js';
import { type Clock, DAY_MS, floorDiv, NANOS_PER, readTime, toPrecision } from '../time.js';
import { DateReader, fieldsOfWallTime, tooFine } from './date-reader.js';
import { splitDate, startOfInterval } from './dates.js';
import { OddTimes } from './odd-times.js';
import type { CsvChoices } from './options.js';
import { bare } from './records.js';
import type { RowTable } from './row-table.js';
import { orderIn, unitIn, zoneIn } from './time-heading.js';
import { TimePattern } from './time-pattern.js';
import {
  areTightIntervals,
  isCompactDate,
  isDayNumber,
  joinTime,
  NUMERIC_TIME,
  withoutExcessDigits,
} from './time-text.js';

const REMEMBERED_DEVICES = 100_000;
const ROWS_PER_STEP = 1024;
const SAMPLED_ROWS = 5000;
const SERIAL_OF_1970 = 25_569;

function unitChoice(count: number, precision: TimeUnit): Choice {
  const label = `They count ${UNIT_NAMES[precision]} since 1970: ${dayOf(count, precision)}`;
  return { label, options: { precision, timeFormat: 'epoch' } };
}

/** Reads the time columns. */
export class TimeReader {
  readonly clock: Clock;
  readonly dates: DateReader;
  /** It is absent if the times are to be taken as they are. */
  readonly odd: OddTimes | undefined;
  /** Whether the first times are so small that they may count from the start of a recording. */
  small = false;
  /** Whether some times were intervals, of which the start was taken. */
  intervals = false;
  private ownFormat: string | undefined;
  private readonly pattern: TimePattern | undefined;
  /** The time, in the server's unit, that plain numbers count from. */
  private readonly origin: bigint | undefined;
  /** Whether the caller or the header said what plain numbers count. */
  private readonly unitKnown: boolean;
  private readonly zoneDoubt: Doubt | undefined;
  /** What the numbers of the first rows may be other than counts since 1970. */
  private numberDoubt: Doubt | undefined;
  private sampled = false;
  private clockDigits: number | undefined;
  private tightIntervals: boolean | undefined;
  private readonly previous: LRUCache<string, bigint> | undefined;
  /** The rows of several series often share a time, and follow each other. */
  private last = { text: '', time: 0n, rounded: 0 };

  /** IoTDB's own layouts, which are `exported`, only hold epoch numbers. */
  constructor(
    clock: Clock,
    heading: string,
    private readonly exported: boolean,
    private readonly choices: CsvChoices,
  ) {
    const { precision, timeZone, dateOrder, timePattern, timeOrigin, repeatedTime } = choices;
    const unit = precision ?? unitIn(heading);
    const zone = timeZone === undefined ? (zoneIn(heading) ?? clock.zone) : clock.zone;
    this.zoneDoubt = zone instanceof Doubt ? zone : undefined;
    this.clock = { ...clock, unit: unit ?? clock.unit, zone: zone instanceof Doubt ? clock.zone : zone };
    this.dates = new DateReader(this.clock, { ...choices, dateOrder: dateOrder ?? orderIn(heading) });
    if (!exported && !choices.keepOddTimes) this.odd = new OddTimes(clock.precision);
    this.unitKnown = unit !== undefined;
    if (timePattern !== undefined) this.pattern = new TimePattern(timePattern);
    if (timeOrigin !== undefined) this.origin = accepted(readTime(timeOrigin, this.clock), '/timeOrigin');
    if (repeatedTime === 'order')
      this.previous = new LRUCache({ maxSize: REMEMBERED_DEVICES, sizeCalculation: () => 1 });
  }

  get format(): string | undefined {
    return this.pattern?.text ?? this.dates.format ?? this.ownFormat;
  }

  /** The time of each row as one text. It takes in all of them before any is read, as one may settle another. */
  *textsOf(table: RowTable, rows: Uint32Array, columns: number[]): Steps<string[]> {
    const texts = new Array<string>(rows.length);
    if (rows.length === 0) return texts;
    const sample = (textOf: (row: number) => string) => Array.from(rows.subarray(0, SAMPLED_ROWS), textOf);
    this.clockDigits ??= clockDigitsOf(sample((row) => bare(table.cell(row, columns[columns.length - 1]))));
    this.tightIntervals ??= areTightIntervals(sample((row) => this.join(table, row, columns)));
    for (let from = 0; from < rows.length; from += ROWS_PER_STEP) {
      yield;
      this.addTexts(table, rows, columns, texts, from);
    }
    if (this.pattern) return texts;
    yield* this.dates.learn(texts);
    if (!this.sampled)
      this.sampleNumbers(texts.slice(0, SAMPLED_ROWS).filter((text) => NUMERIC_TIME.test(text)));
    return texts;
  }

  /** `series` tells apart the rows whose order `repeatedTime=order` follows. */
  read(text: string, series: string): bigint | Refusal {
    if (text === '') return new Refusal('the row has no time');
    const { dates, last } = this;
    if (text === last.text && !this.previous) {
      dates.rounded += last.rounded;
      // The same string is compared far more quickly than an equal one.
      last.text = text;
      return last.time;
    }
    const { rounded } = dates;
    const time = this.readAfter(text, this.previous?.get(series));
    if (time instanceof Refusal) return time;
    // Numbers have questions of their own, which are about their unit.
    if (!this.ownFormat?.startsWith('epoch')) this.odd?.note(time);
    this.previous?.set(series, time);
    this.last = { text, time, rounded: dates.rounded - rounded };
    return time;
  }

  private addTexts(
    table: RowTable,
    rows: Uint32Array,
    columns: number[],
    texts: string[],
    from: number,
  ): void {
    for (let at = from; at < Math.min(rows.length, from + ROWS_PER_STEP); at++)
      texts[at] =
        at > 0 && table.agree(rows[at], rows[at - 1], columns)
          ? texts[at - 1]
          : this.startOf(this.join(table, rows[at], columns));
  }

  private join(table: RowTable, row: number, columns: number[]): string {
    if (columns.length === 1) return bare(table.cell(row, columns[0]));
    const parts = columns.map((column) => bare(table.cell(row, column)));
    return this.pattern ? parts.join(' ') : joinTime(parts, this.clockDigits ?? 0);
  }

  private startOf(text: string): string {
    if (text.length < 16) return text;
    const start = this.tightIntervals ? text.replace(/-\d\d?:\d\d$/, '') : startOfInterval(text);
    if (start === undefined || (!this.tightIntervals && (this.pattern?.read(text) ?? splitDate(text))))
      return this.choices.roundTimes ? withoutExcessDigits(text) : text;
    if (!(this.pattern?.read(start) ?? splitDate(start))) return text;
    this.intervals = true;
    return start;
  }

  private sampleNumbers(numbers: string[]): void {
    const { timeFormat, precision } = this.choices;
    this.sampled = numbers.length > 0;
    if (!this.sampled || this.exported || timeFormat !== undefined || this.origin !== undefined) return;
    const most = (test: (text: string) => boolean) => numbers.filter(test).length > 0.9 * numbers.length;
    const [first] = numbers;
    const count = Number.parseFloat(first);
    const lookalike = (what: string, format: string) =>
      new Doubt(
        `${show(first)} looks like ${what}`,
        `set timeFormat=${format}, or timeFormat=epoch if it counts from 1970`,
        'timeFormat',
        [
          { label: `Each time is ${what}`, options: { timeFormat: format } },
          unitChoice(count, this.clock.unit),
        ],
      );
    const small = most((text) => isSmall(Number.parseFloat(text)));
    // As seconds, 2018091500 would pass for a time in 2033.
    if (most(isCompactDate) && (!this.unitKnown || first.length === 10))
      this.numberDoubt = lookalike('a date without separators', 'compact');
    else if (most(isDayNumber) && !this.unitKnown)
      this.numberDoubt = lookalike("a spreadsheet's day number", 'excel');
    else if (small && this.unitKnown && precision === undefined) this.numberDoubt = relativeTimes(first);
    else this.small = small && !this.unitKnown;
  }

  private readAfter(text: string, previous: bigint | undefined): bigint | Refusal {
    const { timeFormat } = this.choices;
    if (this.pattern) {
      const fields = this.pattern.read(text);
      if (!fields)
        return new Refusal(`${show(text)} does not fit the timePattern ${show(this.pattern.text)}`);
      return (
        (fields.offsetMinutes === undefined && this.zoneDoubt) || this.dates.timeOf(fields, text, previous)
      );
    }
    const number = timeFormat === 'compact' ? null : NUMERIC_TIME.exec(text);
    if (number && timeFormat !== 'excel') return this.readNumber(text, number[1], number.at(2));
    if (this.zoneDoubt && splitDate(text)?.time.offsetMinutes === undefined) return this.zoneDoubt;
    return number ? this.readSerial(text, number.at(2), previous) : this.dates.readTime(text, previous);
  }

  private doubtAbout(text: string, count: number, fraction = ''): Doubt | undefined {
    const { unit } = this.clock;
    if (this.numberDoubt || this.unitKnown) return this.numberDoubt;
    if (this.origin !== undefined)
      return new Doubt(
        'the times count from a given start, and their unit is not known',
        'set precision',
        'precision',
      );
    const apparent = apparentUnit(count);
    if (apparent === unit) return undefined;
    if (apparent)
      return new Doubt(
        `${text} looks like ${UNIT_NAMES[apparent]} since 1970, but this server counts ${UNIT_NAMES[unit]}`,
        `set precision=${apparent}, or precision=${unit} to take it as it is`,
        'precision',
        [unitChoice(count, apparent), unitChoice(count, unit)],
      );
    if (/[1-9]/.test(fraction) && isSmall(count)) return relativeTimes(text);
    if (isSmall(count) || this.exported) return undefined;
    return new Doubt(
      `${text} would be ${dayOf(count, unit)}, so it hardly counts ${UNIT_NAMES[unit]} since 1970`,
      `set timeColumn to another column or timePattern to its form, or precision=${unit} to take it as it is`,
      'precision',
      [unitChoice(count, unit)],
    );
  }

  private readNumber(text: string, whole: string, fraction: string | undefined): bigint | Refusal {
    const doubt = this.doubtAbout(text, Number(whole), fraction);
    if (doubt) return doubt;
    const { unit, precision } = this.clock;
    this.ownFormat ??= `epoch ${unit}`;
    let count = BigInt(fraction === undefined ? whole : whole + fraction);
    if (fraction !== undefined || unit !== precision) {
      const scaled = count * NANOS_PER[unit];
      const scale = 10n ** BigInt(fraction?.length ?? 0) * NANOS_PER[precision];
      if (scaled % scale !== 0n && !this.choices.roundTimes) return tooFine(text, this.clock);
      if (scaled % scale !== 0n) this.dates.rounded++;
      count = floorDiv(scaled, scale);
    }
    return toPrecision(this.origin === undefined ? count : this.origin + count, precision, precision);
  }

  private readSerial(text: string, fraction = '', previous: bigint | undefined): bigint | Refusal {
    const days = Number(text.replace(',', '.'));
    // Before March 1900 spreadsheets disagree with the calendar.
    if (days < 61 || days >= 2_958_466) return new Refusal(`${show(text)} is no spreadsheet day number`);
    const wallMs = (days - SERIAL_OF_1970) * DAY_MS;
    const wholeSecond = Math.round(wallMs / 1000) * 1000;
    // A day's fraction is rounded, so a whole second within its last digit is what was meant.
    const meant = Math.abs(wallMs - wholeSecond) <= DAY_MS / 10 ** fraction.length ? wholeSecond : wallMs;
    this.ownFormat ??= 'excel';
    return this.dates.timeOf(fieldsOfWallTime(Math.round(meant)), text, previous);
  }
}

function clockDigitsOf(clocks: string[]): number {
  if (clocks.some((clock) => /^\d{5,6}$/.test(clock))) return 6;
  return clocks.some((clock) => /^\d{3,4}$/.test(clock)) ? 4 : 0;
}

function relativeTimes(text: string): Doubt {
  return new Doubt(
    `${show(text)} seems to be a relative time, which would land in 1970`,
    'set timeOrigin to the time at which ' +
      'the recording started, and set precision to its unit. With precision alone, the times count from 1970',
    'timeOrigin',
    [unitChoice(0, 's')],
  );
}
