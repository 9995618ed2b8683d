import { LRUCache } from 'lru-cache';
import { TIME_UNITS, type TimeUnit } from '../../iotdb/data-types.js';
import { Refusal, show } from '../../errors/faults.js';
import { DAY_MS, type Clock, NANOS_PER, readTimeZone, toPrecision } from '../time.js';
import { DateReader, fieldsOfWallTime } from './date-reader.js';
import { possibleOrders, splitDate } from './dates.js';
import { Doubt } from './faults.js';
import { type CsvChoices, DATE_ORDERS } from './options.js';

export const NUMERIC_TIME = /^(-?\d{1,30})(?:[.,](\d{1,30}))?$/;

const UNIT_NAMES = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };
const UNIT_IN_NAME =
  /[[( _](s|secs?|seconds|ms|millis(?:econds)?|[uµμ]s|micros(?:econds)?|ns|nanos(?:econds)?)[\])]?$/i;
const ZONE_IN_NAME =
  /(?<![a-z])(?:UTC|GMT)(?:\s?([-+])(\d\d?):?(\d\d)?)?(?![a-z]|\s?[-+−]|[.,]?\d)|[[(]([a-z]+\/[\w/-]+)[\])]/i;
const ZONE_ABBREVIATION = /[[(]([A-Z]{2,3}T|MES?Z|(?:UTC|GMT)[^\])]+)[\])]/;
const ORDER_IN_NAME = /\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b/i;
const REMEMBERED_DEVICES = 100_000;
const SERIAL_OF_1970 = 25_569;

/** The unit in which a number of this size is a time between 1973 and 2286. */
function apparentUnit(digits: string): TimeUnit | undefined {
  const { length } = digits.replace(/^-?0*/, '');
  return length < 9 || length % 3 === 2 ? undefined : TIME_UNITS.at(Math.floor((length - 9) / 3));
}

function unitIn(name: string): TimeUnit | undefined {
  const word = UNIT_IN_NAME.exec(name)?.[1].toLowerCase();
  if (word === undefined) return undefined;
  return /^(?:ms|milli)/.test(word) ? 'ms' : word.startsWith('s') ? 's' : word.startsWith('n') ? 'ns' : 'us';
}

function zoneIn(name: string): Clock['zone'] | undefined {
  const match: (string | undefined)[] | null = ZONE_IN_NAME.exec(name);
  if (!match) return undefined;
  const [, sign, hours = '', minutes = '00', region = 'UTC'] = match;
  const zone = readTimeZone(sign ? `${sign}${hours.padStart(2, '0')}:${minutes}` : region);
  return zone instanceof Refusal ? undefined : zone;
}

export function readEpoch(whole: string, fraction: string | undefined, clock: Clock): bigint | Refusal {
  if (fraction === undefined) return toPrecision(BigInt(whole), clock.unit, clock.precision);
  const scaled = BigInt(whole + fraction) * NANOS_PER[clock.unit];
  const scale = 10n ** BigInt(fraction.length);
  if (scaled % scale === 0n) return toPrecision(scaled / scale, 'ns', clock.precision);
  return new Refusal('the time is finer than a nanosecond; round it first');
}

function isCompactDate(text: string): boolean {
  const date = /^(?:19|20)\d{6}(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$/.test(text) ? splitDate(text) : undefined;
  return date !== undefined && possibleOrders(date).includes('ymd');
}

/** Reads the time column. */
export class TimeReader {
  readonly clock: Clock;
  readonly dates: DateReader;
  /** Whether the first times are so small that they may count from a recording's start. */
  small = false;
  private numericFormat: string | undefined;
  /** Whether the caller or the header said what plain numbers are. */
  private readonly unitKnown: boolean;
  private readonly unknownZone: string | undefined;
  /** What else the numbers of the first rows all look like. */
  private lookalike: string | undefined;
  private sampled: boolean;
  private readonly previous: LRUCache<string, bigint> | undefined;

  /** The `heading` may name a unit, a zone or a date order. IoTDB's own layouts, which are `exported`, only hold epoch numbers. */
  constructor(
    clock: Clock,
    heading: string,
    exported: boolean,
    private readonly choices: CsvChoices,
  ) {
    const unit = choices.precision ?? unitIn(heading);
    const zone = choices.timeZone === undefined ? zoneIn(heading) : clock.zone;
    this.clock = { ...clock, unit: unit ?? clock.unit, zone: zone ?? clock.zone };
    const order = ORDER_IN_NAME.exec(heading)?.slice(1).join('').toLowerCase();
    const dateOrder = choices.dateOrder ?? DATE_ORDERS.find((known) => known === order);
    this.dates = new DateReader(this.clock, { ...choices, dateOrder });
    this.unitKnown = unit !== undefined;
    this.unknownZone = zone ? undefined : ZONE_ABBREVIATION.exec(heading)?.[1];
    this.sampled = exported || this.unitKnown || choices.timeFormat !== undefined;
    if (choices.repeatedTime === 'order')
      this.previous = new LRUCache({ maxSize: REMEMBERED_DEVICES, sizeCalculation: () => 1 });
  }

  get format(): string | undefined {
    return this.dates.format ?? this.numericFormat;
  }

  learn(texts: string[]): void {
    this.dates.learn(texts);
    const numbers = this.sampled ? [] : texts.filter((text) => NUMERIC_TIME.test(text));
    if (numbers.length === 0) return;
    this.sampled = true;
    const most = (looksSo: (text: string) => boolean) =>
      numbers.filter(looksSo).length > 0.9 * numbers.length;
    this.small = most((text) => /^\d{1,8}(?:[.,]|$)/.test(text));
    if (most(isCompactDate)) this.lookalike = 'a date without separators; set timeFormat=compact';
    else if (most((text) => /^[2-5]\d{4}(?:[.,]|$)/.test(text)))
      this.lookalike = "a spreadsheet's day number; set timeFormat=excel";
  }

  read(text: string, device: string): bigint | Refusal {
    if (text === '') return new Refusal('the row has no time');
    const time = this.readAfter(text, this.previous?.get(device));
    if (typeof time === 'bigint') this.previous?.set(device, time);
    return time;
  }

  private readAfter(text: string, previous: bigint | undefined): bigint | Refusal {
    const { timeFormat } = this.choices;
    const number = timeFormat === 'compact' ? null : NUMERIC_TIME.exec(text);
    if (number && timeFormat !== 'excel') return this.readNumber(text, number[1], number.at(2));
    if (this.unknownZone !== undefined && splitDate(text)?.time.offsetMinutes === undefined)
      return new Doubt(
        `the header gives the zone as ${show(this.unknownZone)}, which can mean several; ` +
          'set timeZone to a name like Europe/Berlin, or to an offset',
      );
    return number ? this.readSerial(text, number.at(2), previous) : this.dates.readTime(text, previous);
  }

  private readNumber(text: string, whole: string, fraction: string | undefined): bigint | Refusal {
    const { unit } = this.clock;
    if (this.lookalike !== undefined)
      return new Doubt(`${show(text)} looks like ${this.lookalike}, or precision if it counts from 1970`);
    const apparent = this.unitKnown ? unit : (apparentUnit(whole) ?? unit);
    if (apparent !== unit)
      return new Doubt(
        `${text} looks like ${UNIT_NAMES[apparent]} since 1970, but this server counts ${UNIT_NAMES[unit]}; ` +
          `set precision=${apparent}, or precision=${unit} to take it as it is`,
      );
    if (fraction !== undefined && !this.unitKnown && /[1-9]/.test(fraction) && unit !== apparentUnit(whole))
      return new Doubt(`${text} has a fraction, so it hardly counts ${UNIT_NAMES[unit]}; set precision`);
    this.numericFormat ??= `epoch ${unit}`;
    return readEpoch(whole, fraction, this.clock);
  }

  private readSerial(text: string, fraction = '', previous: bigint | undefined): bigint | Refusal {
    const days = Number(text.replace(',', '.'));
    // Before March 1900 spreadsheets disagree with the calendar.
    if (days < 61 || days >= 2_958_466) return new Refusal(`${show(text)} is no spreadsheet day number`);
    const wallMs = (days - SERIAL_OF_1970) * DAY_MS;
    const wholeSecond = Math.round(wallMs / 1000) * 1000;
    // A day's fraction is rounded, so a whole second within its last digit is what was meant.
    const meant = Math.abs(wallMs - wholeSecond) <= DAY_MS / 10 ** fraction.length ? wholeSecond : wallMs;
    this.numericFormat ??= 'excel';
    return this.dates.timeOf(fieldsOfWallTime(Math.round(meant)), text, previous);
  }
}
