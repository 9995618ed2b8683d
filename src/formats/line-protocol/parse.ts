import { GatewayError } from '../../errors/gateway-error.js';
import { Refusal } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { isDigit, NumberScanner } from '../json/number-scanner.js';
import { checkWriteLimit } from '../write-limits.js';
import {
  type FieldValue,
  readBareValue,
  readFieldKey,
  readSeriesKey,
  readString,
  readTimestamp,
  type SeriesKey,
  showRaw,
  type TimestampUnit,
} from './elements.js';

export interface Point {
  /** Lines that spell their series alike mostly share this object. */
  key: SeriesKey;
  /** A line with the field keys of the line before shares this list. */
  fields: string[];
  values: FieldValue[];
  /** A bigint of nanoseconds, or a number of whole milliseconds. It is undefined if the line has no timestamp. */
  time: bigint | number | undefined;
}

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const HASH = 0x23;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const EQUALS = 0x3d;
const BACKSLASH = 0x5c;
const LETTER_I = 0x69;
const NO_FIELDS = new Refusal('the line has no fields; write measurement field=value');
const UTF16_MARKS: Partial<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

const MAX_LINE_BYTES = 2 * 1024 * 1024;
const BYTES_PER_STEP = 1024;

const UNITS_BY_ZEROS = Array.from({ length: 7 }, (_, zeros): TimestampUnit => 10n ** BigInt(6 - zeros));
/** This is in the year 2255, and so within the range of timestamps. */
const MAX_USUAL_MS = 9e12;

const scanned = [0.5];

type Receive = (point: Point | Refusal, line: number) => void;

const isBlank = (byte: number) => byte === LF || byte === CR || byte === SPACE || byte === TAB;

/** On a 413, collectors such as Telegraf split their batch, and so lose only that line. */
function tooLong(line: number): GatewayError {
  return new GatewayError(
    'PAYLOAD_TOO_LARGE',
    `Line ${line} goes on for over ${MAX_LINE_BYTES} bytes; is a quote left open? Nothing was written`,
  );
}

function asUtf8(body: Buffer): Buffer {
  if (body.toString('hex', 0, 3) === 'efbbbf') return body.subarray(3);
  const encoding = UTF16_MARKS[body.toString('hex', 0, 2)];
  try {
    return encoding ? Buffer.from(new TextDecoder(encoding, { fatal: true }).decode(body)) : body;
  } catch {
    throw new GatewayError('MALFORMED_BODY', 'The body starts as UTF-16 but is not; send it as UTF-8');
  }
}

class Scanner {
  private line = 1;
  private at = 0;
  /** A line is read without a pause, so the reading stops here if the line has not ended. */
  private end = 0;
  private readonly text: string;
  private readonly numbers: NumberScanner;
  /** The field keys of earlier lines, by position. The next line mostly has the same. */
  private readonly earlierFields: { raw: string; name: string | Refusal }[] = [];
  private lastFields: string[] = [];
  /** The zeros that a timestamp of whole milliseconds ends with, if its unit is that or a finer one. */
  private readonly zerosBelowMs: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly nanosPerUnit: TimestampUnit,
  ) {
    this.text = bytes.toString('latin1');
    this.zerosBelowMs = UNITS_BY_ZEROS.indexOf(nanosPerUnit);
    this.numbers = new NumberScanner(bytes, false);
  }

  /** Reads the lines that begin within the next few bytes. */
  readSome(receive: Receive): void {
    for (const stop = Math.min(this.bytes.length, this.at + BYTES_PER_STEP); this.at < stop;)
      this.next(receive, stop);
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Reads a point, or else moves past a comment or some blank lines. */
  private next(receive: Receive, stop: number): void {
    const { bytes } = this;
    while (this.at < stop && isBlank(bytes[this.at])) this.step();
    if (this.at === stop) return;
    const { line, at: start } = this;
    this.end = Math.min(bytes.length, start + MAX_LINE_BYTES + 1);
    let point: Point | Refusal | undefined;
    if (bytes[start] === HASH) this.restOfLine();
    else point = this.readPoint();
    if (this.at - start > MAX_LINE_BYTES) throw tooLong(line);
    if (point) receive(point, line);
  }

  /** Reads on after a fault, so that text in a later string of several lines is never taken for points. */
  private readPoint(): Point | Refusal {
    const key = readSeriesKey(this.token(SPACE, SPACE));
    while (this.take(SPACE));
    if (this.atLineEnd()) return NO_FIELDS;
    let fault: Refusal | undefined;
    let fields = this.lastFields;
    const values: FieldValue[] = [];
    let count = 0;
    do {
      if (count >= fields.length) checkWriteLimit('measurements in a line or list', count + 1);
      const { raw: rawField, name: field } = this.fieldKey(count++);
      const value = this.take(EQUALS)
        ? this.value()
        : (fault ??
          new Refusal(`${showRaw(rawField)} is not field=value; escape any space or comma in a name`));
      if (value instanceof Refusal) fault ??= value;
      else if (field instanceof Refusal) fault ??= field;
      else if (!fault) {
        if (fields === this.lastFields && fields.at(count - 1) !== field) fields = fields.slice(0, count - 1);
        if (fields !== this.lastFields) fields.push(field);
        values.push(value);
      }
    } while (this.take(COMMA));
    const time = this.usualTime() ?? this.anyTime();
    if (key instanceof Refusal) return key;
    if (fault) return fault;
    if (time instanceof Refusal) return time;
    this.lastFields = fields.length > count ? fields.slice(0, count) : fields;
    return { key, fields: this.lastFields, values, time };
  }

  /** Reads a timestamp of whole milliseconds at the end of a line, which needs neither a string nor a bigint. */
  private usualTime(): number | undefined {
    const { bytes, zerosBelowMs } = this;
    const start = this.at + 1;
    if (zerosBelowMs < 0 || bytes[this.at] !== SPACE) return undefined;
    const stop = Math.min(this.end, start + 20);
    let end = start;
    while (end < stop && isDigit(bytes[end])) end++;
    if (end - start <= zerosBelowMs || (end < this.end && bytes[end] !== LF)) return undefined;
    let ms = 0;
    let at = start;
    for (; at < end - zerosBelowMs; at++) ms = 10 * ms + (bytes[at] - ZERO);
    for (; at < end; at++) if (bytes[at] !== ZERO) return undefined;
    if (ms > MAX_USUAL_MS) return undefined;
    this.at = end;
    return ms;
  }

  private anyTime(): bigint | Refusal | undefined {
    const rest = this.restOfLine();
    return rest === '' ? undefined : readTimestamp(rest, this.nanosPerUnit);
  }

  private fieldKey(position: number): { raw: string; name: string | Refusal } {
    const earlier = this.earlierFields.at(position);
    if (earlier && this.takeBeforeEquals(earlier.raw)) return earlier;
    const raw = this.token(COMMA, EQUALS);
    return (this.earlierFields[position] = { raw, name: readFieldKey(raw) });
  }

  /** Steps over a token that was read before, if it stands here again and ends at an equals sign. */
  private takeBeforeEquals(raw: string): boolean {
    const { bytes, at } = this;
    const end = at + raw.length;
    if (bytes[end] !== EQUALS || bytes[end - 1] === BACKSLASH) return false;
    for (let index = 0; index < raw.length; index++)
      if (bytes[at + index] !== raw.charCodeAt(index)) return false;
    this.at = end;
    return true;
  }

  /** Reads a value such as -21.375 or 42i without making a string of it. Any other is left to `readBareValue`. */
  private usualNumber(): number | bigint | undefined {
    const { bytes, numbers, at } = this;
    const firstDigit = bytes[at] === MINUS ? at + 1 : at;
    if (!isDigit(bytes[firstDigit]) || numbers.run(at, scanned, 1) === 0) return undefined;
    const isInteger = bytes[numbers.end] === LETTER_I;
    if (isInteger)
      for (let digit = firstDigit; digit < numbers.end; digit++) if (!isDigit(bytes[digit])) return undefined;
    const end = isInteger ? numbers.end + 1 : numbers.end;
    if (bytes[end] !== COMMA && bytes[end] !== SPACE) return undefined;
    this.at = end;
    return isInteger ? BigInt(scanned[0]) : scanned[0];
  }

  private value(): FieldValue | Refusal {
    if (!this.take(QUOTE)) return this.usualNumber() ?? readBareValue(this.token(COMMA, COMMA));
    const { at: start } = this;
    this.skipString();
    if (!this.take(QUOTE))
      return new Refusal('a string has no closing quote, and so takes up the rest of the body');
    const raw = this.text.slice(start, this.at - 1);
    const after = this.token(COMMA, COMMA);
    if (after === '') return readString(raw);
    return new Refusal(
      `${showRaw(after)} follows the string that ends on line ${this.line}; escape its quotes`,
    );
  }

  /** A string may be long, so this loop keeps its state in local variables. */
  private skipString(): void {
    const { bytes, end } = this;
    let { at, line } = this;
    for (; at < end && bytes[at] !== QUOTE; at++) {
      let byte = bytes[at];
      if (byte === BACKSLASH) byte = bytes[++at];
      if (byte <= CR && (byte === LF || (byte === CR && bytes[at + 1] !== LF))) line++;
    }
    this.at = at;
    this.line = line;
  }

  /** The text up to the end of the line, or up to a space or one of two other bytes that is not escaped. */
  private token(stop: number, otherStop: number): string {
    const { bytes, at: start, end } = this;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte > EQUALS) continue;
      if (byte === LF || byte === CR) break;
      if ((byte === SPACE || byte === stop || byte === otherStop) && bytes[at - 1] !== BACKSLASH) break;
    }
    return this.text.slice(start, (this.at = at));
  }

  private restOfLine(): string {
    const { at: start } = this;
    while (!this.atLineEnd()) this.at++;
    return this.text.slice(start, this.at).trim();
  }

  private atLineEnd(): boolean {
    return this.at >= this.end || this.bytes[this.at] === LF || this.bytes[this.at] === CR;
  }

  private take(byte: number): boolean {
    if (this.at >= this.end || this.bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  private step(): void {
    const byte = this.bytes[this.at++];
    if (byte === LF || (byte === CR && this.bytes[this.at] !== LF)) this.line++;
  }
}

/** Hands over each point of a body, or why its line cannot be read, with the number of its first line. */
export function* parseLines(body: Buffer, nanosPerUnit: TimestampUnit, receive: Receive): Steps<void> {
  const scanner = new Scanner(asUtf8(body), nanosPerUnit);
  while (!scanner.isDone) {
    scanner.readSome(receive);
    yield;
  }
}
