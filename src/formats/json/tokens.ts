import { isUtf8 } from 'node:buffer';
import type { ErrorCode } from '../../errors/codes.js';
import { show } from '../../errors/faults.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { cachedAscii, MAX_CACHED_LENGTH } from '../../iotdb/wire/short-strings.js';
import { isDigit, isSpace, NumberScanner } from './number-scanner.js';
import { describeCharacter, errorAt, findInvalidUtf8 } from './syntax-error.js';

const END = -1;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

const MAX_NUMBER_BYTES = 4096;
const MAX_SPACE_BYTES = 4 * 1024 * 1024;

const [NULL, TRUE, FALSE] = ['null', 'true', 'false'].map((word) => Buffer.from(word));
const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const NUMBER_SIGNS = new Set(Buffer.from('+-.eE'));
const SIMPLE_ESCAPES = Buffer.from('"\\/bfnrt');
const IS_SIMPLE_ESCAPE = Uint8Array.from({ length: 256 }, (_, byte) => Number(SIMPLE_ESCAPES.includes(byte)));
const MAX_BIGINT_DIGITS = 400;

const scanned = [0.5];

function isHex(byte: number): boolean {
  return isDigit(byte) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
}

export function startsNumber(byte: number): boolean {
  return isDigit(byte) || byte === 0x2d;
}

/** Reads the strings, numbers and words of a JSON text, and names the place of a fault. */
export class Tokens {
  at = 0;
  readonly end: number;
  readonly scanner: NumberScanner;
  /** Equal strings share a bit here. One that is not short and plain has them all. */
  stringBits = 0;
  /** A string that is too long for one step: where its quote is, and its text up to `at`. */
  longString: { start: number; text: string } | undefined = undefined;

  constructor(readonly bytes: Buffer) {
    this.end = bytes.length;
    this.scanner = new NumberScanner(bytes);
    if (!isUtf8(bytes)) throw this.error('the bytes are not UTF-8', findInvalidUtf8(bytes));
  }

  /** Reads the string, number or word that starts with `byte`, or only about `length` bytes of a string. */
  scalar(byte: number, length: number): unknown {
    if (byte === QUOTE) return this.shortString() ?? this.anyString(length);
    if (startsNumber(byte)) return this.number();
    if (byte === 0x6e) return this.word(NULL, null);
    if (byte === 0x74) return this.word(TRUE, true);
    if (byte === 0x66) return this.word(FALSE, false);
    throw this.expected('a value');
  }

  /** Steps over `length` bytes if they equal those at `earlier`. */
  takeRepeat(earlier: number, length: number): boolean {
    if (this.at + length > this.end || !this.scanner.repeats(earlier, this.at, length)) return false;
    this.at += length;
    return true;
  }

  /** Skips white space, and gives the byte after it. */
  peek(): number {
    if (this.at >= this.end) return END;
    const byte = this.bytes[this.at];
    return byte > 0x20 ? byte : this.skipSpace();
  }

  private skipSpace(): number {
    const { bytes, at: start } = this;
    const end = Math.min(this.end, start + MAX_SPACE_BYTES + 1);
    let at = start;
    while (at < end && isSpace(bytes[at])) at++;
    if (at - start > MAX_SPACE_BYTES)
      throw this.overLimit(`it has more than ${MAX_SPACE_BYTES} bytes of white space in a row`);
    this.at = at;
    return at < this.end ? bytes[at] : END;
  }

  private word(text: Buffer, value: boolean | null): boolean | null {
    let { at } = this;
    const end = Math.min(this.end, at + text.length);
    while (at < end && this.bytes[at] === text[at - this.at]) at++;
    const isWhole = at - this.at === text.length;
    this.at = at;
    if (!isWhole) throw this.expected(`the rest of ${text.toString()}`);
    return value;
  }

  private number(): number | bigint {
    if (this.scanner.run(this.at, scanned, 1) === 0) return this.unusualNumber(this.at);
    this.at = this.scanner.end;
    return scanned[0];
  }

  private unusualNumber(start: number): number | bigint {
    let at = start;
    while (at < this.end && (isDigit(this.bytes[at]) || NUMBER_SIGNS.has(this.bytes[at])))
      if (++at - start > MAX_NUMBER_BYTES)
        throw this.overLimit(`a number has more than ${MAX_NUMBER_BYTES} characters`);
    this.at = at;
    const text = this.bytes.toString('latin1', start, at);
    const match: (string | undefined)[] | null = NUMBER.exec(text);
    if (!match) throw this.error(`${show(text)} is no JSON number`, start);
    const digits = text.length - (text.startsWith('-') ? 1 : 0);
    if ((match[1] ?? match[2]) !== undefined || digits > MAX_BIGINT_DIGITS) return Number(text);
    // Every integer of 17 digits is past 2^53.
    return digits < 17 && Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  }

  /** Reads a string if it is short ASCII without escapes, as nearly all keys and names are. */
  shortString(): string | undefined {
    const { bytes } = this;
    const start = this.at + 1;
    const stop = Math.min(this.end, start + MAX_CACHED_LENGTH + 1);
    let hash = 0;
    for (let at = start; at < stop; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        this.at = at + 1;
        this.stringBits = 1 << hash;
        return cachedAscii(bytes, start, at, hash);
      }
      if (byte < 0x20 || byte >= 0x80 || byte === BACKSLASH) break;
      hash = (Math.imul(hash, 37) + byte) | 0;
    }
    return undefined;
  }

  /** Reads about `length` more bytes of a string, and gives the string if it ends there. */
  anyString(length: number): string | undefined {
    const { bytes, end, longString } = this;
    const start = longString ? this.at : this.at + 1;
    let at = start;
    let sawEscape = false;
    // A piece must not end within a character.
    for (const stop = at + length; at < end && (at < stop || (bytes[at] & 0xc0) === 0x80);) {
      const byte = bytes[at];
      if (byte === QUOTE) break;
      if (byte < 0x20)
        throw this.error(`the control character ${describeCharacter(bytes, at)} needs an escape`, at);
      sawEscape ||= byte === BACKSLASH;
      at += byte === BACKSLASH ? this.escapeLength(at) : 1;
    }
    const quoteAt = longString?.start ?? start - 1;
    if (at >= end) throw this.error('this string is never closed', quoteAt);
    const written = bytes.toString('utf8', start, at);
    const text = (longString?.text ?? '') + (sawEscape ? (JSON.parse(`"${written}"`) as string) : written);
    const isWhole = bytes[at] === QUOTE;
    this.at = isWhole ? at + 1 : at;
    this.longString = isWhole ? undefined : { start: quoteAt, text };
    this.stringBits = -1;
    return isWhole ? text : undefined;
  }

  private escapeLength(at: number): number {
    if (at + 1 < this.end && IS_SIMPLE_ESCAPE[this.bytes[at + 1]] === 1) return 2;
    const { bytes } = this;
    const hex = isHex(bytes[at + 2]) && isHex(bytes[at + 3]) && isHex(bytes[at + 4]) && isHex(bytes[at + 5]);
    if (bytes[at + 1] === 0x75 && hex) return 6;
    throw this.error('this is no JSON escape; write a backslash itself as \\\\', at);
  }

  expected(what: string): GatewayError {
    const found = this.at < this.end ? `found ${describeCharacter(this.bytes, this.at)}` : 'the text ends';
    return this.error(`expected ${what}, but ${found}`, this.at);
  }

  overLimit(cause: string): GatewayError {
    return this.error(cause, this.at, 'LIMIT_EXCEEDED');
  }

  error(cause: string, at: number, code: ErrorCode = 'MALFORMED_BODY'): GatewayError {
    return errorAt(this.bytes, at, cause, code);
  }

  get isAtEnd(): boolean {
    return this.peek() === END;
  }
}
