import { GatewayError } from '../../errors/gateway-error.js';
import { Refusal } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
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
  fields: string[];
  values: FieldValue[];
  /** In nanoseconds; undefined if the line has no timestamp. */
  time: bigint | undefined;
}

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const HASH = 0x23;
const COMMA = 0x2c;
const EQUALS = 0x3d;
const BACKSLASH = 0x5c;
const REMEMBERED_KEYS = 10_000;
const NO_FIELDS = new Refusal('the line has no fields; write measurement field=value');
const UTF16_MARKS: Partial<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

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
  line = 1;
  private at = 0;
  private readonly text: string;
  private readonly keys = new Map<string, SeriesKey | Refusal>();

  constructor(
    private readonly bytes: Buffer,
    private readonly nanosPerUnit: TimestampUnit,
  ) {
    this.text = bytes.toString('latin1');
  }

  /** Moves past blank lines and comments. False at the end of the body. */
  findPoint(): boolean {
    while (this.at < this.bytes.length) {
      const byte = this.bytes[this.at];
      if (byte === HASH) this.restOfLine();
      else if (byte === LF || byte === CR || byte === SPACE || byte === TAB) this.step();
      else return true;
    }
    return false;
  }

  /** Reads on after a fault, so that text in a later string of several lines is never taken for points. */
  readPoint(): Point | Refusal {
    const key = this.seriesKey(this.token(SPACE, SPACE));
    while (this.take(SPACE));
    if (this.atLineEnd()) return NO_FIELDS;
    let fault: Refusal | undefined;
    const fields: string[] = [];
    const values: FieldValue[] = [];
    let count = 0;
    do {
      checkWriteLimit('measurements in a line or list', ++count);
      const rawField = this.token(COMMA, EQUALS);
      const field = readFieldKey(rawField);
      const value = this.take(EQUALS)
        ? this.value()
        : (fault ??
          new Refusal(`${showRaw(rawField)} is not field=value; escape any space or comma in a name`));
      if (value instanceof Refusal) fault ??= value;
      else if (field instanceof Refusal) fault ??= field;
      else {
        fields.push(field);
        values.push(value);
      }
    } while (this.take(COMMA));
    const rest = this.restOfLine();
    const time = rest === '' ? undefined : readTimestamp(rest, this.nanosPerUnit);
    if (key instanceof Refusal) return key;
    return fault ?? (time instanceof Refusal ? time : { key, fields, values, time });
  }

  private seriesKey(raw: string): SeriesKey | Refusal {
    let key = this.keys.get(raw);
    if (key) return key;
    if (this.keys.size === REMEMBERED_KEYS) this.keys.clear();
    this.keys.set(raw, (key = readSeriesKey(raw)));
    return key;
  }

  private value(): FieldValue | Refusal {
    if (!this.take(QUOTE)) return readBareValue(this.token(COMMA, COMMA));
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

  /** A string may fill the whole body, so this loop keeps its state in local variables. */
  private skipString(): void {
    const { bytes } = this;
    let { at, line } = this;
    for (; at < bytes.length && bytes[at] !== QUOTE; at++) {
      let byte = bytes[at];
      if (byte === BACKSLASH) byte = bytes[++at];
      if (byte <= CR && (byte === LF || (byte === CR && bytes[at + 1] !== LF))) line++;
    }
    this.at = at;
    this.line = line;
  }

  /** The text up to the end of the line, or up to a space or one of two other bytes that is not escaped. */
  private token(stop: number, otherStop: number): string {
    const { bytes, at: start } = this;
    let at = start;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte > EQUALS) continue;
      if (byte === LF || byte === CR) break;
      if ((byte === SPACE || byte === stop || byte === otherStop) && bytes[at - 1] !== BACKSLASH) break;
    }
    return this.text.slice(start, (this.at = at));
  }

  private restOfLine(): string {
    const start = this.at;
    while (!this.atLineEnd()) this.at++;
    return this.text.slice(start, this.at).trim();
  }

  private atLineEnd(): boolean {
    return this.at >= this.bytes.length || this.bytes[this.at] === LF || this.bytes[this.at] === CR;
  }

  private take(byte: number): boolean {
    if (this.bytes[this.at] !== byte) return false;
    this.at++;
    return true;
  }

  private step(): void {
    const byte = this.bytes[this.at++];
    if (byte === LF || (byte === CR && this.bytes[this.at] !== LF)) this.line++;
  }
}

/** Hands over each point of a body, or why its line cannot be read, with the number of its first line. */
export function* parseLines(
  body: Buffer,
  nanosPerUnit: TimestampUnit,
  receive: (point: Point | Refusal, line: number) => void,
): Steps<void> {
  const scanner = new Scanner(asUtf8(body), nanosPerUnit);
  while (scanner.findPoint()) {
    const { line } = scanner;
    receive(scanner.readPoint(), line);
    yield;
  }
}
