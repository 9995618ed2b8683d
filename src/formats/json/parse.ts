import { isUtf8 } from 'node:buffer';
import type { ErrorCode } from '../../errors/codes.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { isSpace, NumberScanner } from './number-scanner.js';
import { cachedAscii, MAX_CACHED_LENGTH } from '../../iotdb/wire/short-strings.js';
import { describeCharacter, errorAt, findInvalidUtf8 } from './syntax-error.js';

const END = -1;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const NUMBER_SIGNS = new Set(Buffer.from('+-.eE'));
const SIMPLE_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const MAX_BIGINT_DIGITS = 400;
const MAX_ARRAY_INDEX = 2 ** 32 - 2;

// Numbers are gathered here. It holds nothing but doubles, so a slice of it is one packed copy.
const numbers = [0.5];
const MAX_KEPT_NUMBERS = 65_536;

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

function startsNumber(byte: number): boolean {
  return isDigit(byte) || byte === 0x2d;
}

/** Without this, V8 sets aside a thousand slots for a key like "1000", in every object that has one. */
function makeSparse(object: Record<string, unknown>): void {
  object[MAX_ARRAY_INDEX] = null;
  Reflect.deleteProperty(object, MAX_ARRAY_INDEX);
}

class Parser {
  private at = 0;
  private readonly end: number;
  private readonly scanner: NumberScanner;
  /** The members of all open arrays. One long-lived kind of array is faster to fill than each of them. */
  private readonly members: unknown[] = [null];
  private memberCount = 0;
  /** Equal strings share a bit here. One with escapes could equal any other, and has them all. */
  private stringBits = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly maxDepth: number,
  ) {
    this.end = bytes.length;
    this.scanner = new NumberScanner(bytes);
  }

  document(): unknown {
    if (!isUtf8(this.bytes)) throw this.error('the bytes are not UTF-8', findInvalidUtf8(this.bytes));
    const value = this.value(0);
    if (this.peek() !== END) throw this.expected('nothing more');
    return value;
  }

  /** Skips white space, and gives the byte after it. */
  private peek(): number {
    for (; this.at < this.end; this.at++) {
      const byte = this.bytes[this.at];
      if (byte > 0x20 || !isSpace(byte)) return byte;
    }
    return END;
  }

  private value(depth: number): unknown {
    const byte = this.peek();
    if (startsNumber(byte)) return this.number();
    if (byte === QUOTE) return this.string();
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (depth >= this.maxDepth)
        throw this.error(`it nests deeper than ${this.maxDepth} levels`, this.at, 'LIMIT_EXCEEDED');
      this.at++;
      return byte === OPEN_OBJECT ? this.object(depth + 1) : this.array(depth + 1);
    }
    if (byte === 0x6e) return this.word('null', null);
    if (byte === 0x74) return this.word('true', true);
    if (byte === 0x66) return this.word('false', false);
    throw this.expected('a value');
  }

  private word(text: string, value: boolean | null): boolean | null {
    for (let index = 0; index < text.length; index++, this.at++)
      if (this.at === this.end || this.bytes[this.at] !== text.charCodeAt(index))
        throw this.expected(`the rest of ${text}`);
    return value;
  }

  /** Steps over the comma or the bracket after a member, and tells whether another member follows. */
  private continues(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) throw this.expected(`"," or "${String.fromCharCode(close)}"`);
    this.at++;
    return byte === COMMA;
  }

  private object(depth: number): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    if (this.peek() === CLOSE_OBJECT) {
      this.at++;
      return object;
    }
    let sparse = false;
    // A bit for each key, by its hash, spares most look-ups for a repeat.
    let seen = 0;
    do {
      if (this.peek() !== QUOTE) throw this.expected('a key in double quotes');
      const start = this.at;
      const key = this.string();
      if ((seen & this.stringBits) !== 0 && Object.hasOwn(object, key))
        throw this.error(`the key ${show(key)} is repeated`, start);
      seen |= this.stringBits;
      if (this.peek() !== COLON) throw this.expected('":"');
      this.at++;
      const value = this.value(depth);
      if (!sparse && (isDigit(this.bytes[start + 1]) || this.bytes[start + 1] === BACKSLASH)) {
        makeSparse(object);
        sparse = true;
      }
      if (key !== '__proto__') object[key] = value;
      else
        Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
    } while (this.continues(CLOSE_OBJECT));
    return object;
  }

  private array(depth: number): unknown[] {
    if (this.peek() === CLOSE_ARRAY) {
      this.at++;
      return [];
    }
    const { members, scanner } = this;
    const base = this.memberCount;
    do {
      const byte = this.peek();
      const count = startsNumber(byte) || byte === 0x6e ? scanner.run(this.at, numbers, this.end) : 0;
      if (count === 0) {
        const value = this.value(depth);
        members[this.memberCount++] = value;
        continue;
      }
      this.at = scanner.end;
      if (this.memberCount === base && !scanner.sawNull && this.peek() === CLOSE_ARRAY) {
        this.at++;
        return numbers.slice(0, count);
      }
      for (let index = 0; index < count; index++)
        members[this.memberCount++] = Number.isNaN(numbers[index]) ? null : numbers[index];
    } while (this.continues(CLOSE_ARRAY));
    const array = members.slice(base, this.memberCount);
    this.memberCount = base;
    return array;
  }

  private number(): number | bigint {
    if (this.scanner.run(this.at, numbers, 1) === 0) return this.unusualNumber(this.at);
    this.at = this.scanner.end;
    return numbers[0];
  }

  private unusualNumber(start: number): number | bigint {
    let at = start;
    while (at < this.end && (isDigit(this.bytes[at]) || NUMBER_SIGNS.has(this.bytes[at]))) at++;
    this.at = at;
    const text = this.bytes.toString('latin1', start, at);
    const match: (string | undefined)[] | null = NUMBER.exec(text);
    if (!match) throw this.error(`${show(text)} is no JSON number`, start);
    const digits = text.length - (text.startsWith('-') ? 1 : 0);
    if ((match[1] ?? match[2]) !== undefined || digits > MAX_BIGINT_DIGITS) return Number(text);
    // Every integer of 17 digits is past 2^53.
    return digits < 17 && Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  }

  private string(): string {
    const { bytes, end } = this;
    const start = this.at + 1;
    let hash = 0;
    let allBits = 0;
    let escaped = false;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        this.at = at + 1;
        this.stringBits = escaped ? -1 : 1 << hash;
        if (escaped) return JSON.parse(bytes.toString('utf8', start - 1, at + 1)) as string;
        if (allBits < 0x80 && at - start <= MAX_CACHED_LENGTH) return cachedAscii(bytes, start, at, hash);
        return bytes.toString('utf8', start, at);
      }
      if (byte === BACKSLASH) {
        escaped = true;
        this.checkEscape(at++);
      } else if (byte < 0x20)
        throw this.error(`the control character ${describeCharacter(bytes, at)} needs an escape`, at);
      hash = (Math.imul(hash, 37) + byte) | 0;
      allBits |= byte;
    }
    throw this.error('this string is never closed', start - 1);
  }

  private checkEscape(at: number): void {
    if (at + 1 < this.end && SIMPLE_ESCAPES.has(this.bytes[at + 1])) return;
    if (/^u[\dA-Fa-f]{4}/.test(this.bytes.toString('latin1', at + 1, at + 6))) return;
    throw this.error('this is no JSON escape; write a backslash itself as \\\\', at);
  }

  private expected(what: string): GatewayError {
    const found = this.at < this.end ? `found ${describeCharacter(this.bytes, this.at)}` : 'the text ends';
    return this.error(`expected ${what}, but ${found}`, this.at);
  }

  private error(cause: string, at: number, code: ErrorCode = 'MALFORMED_BODY'): GatewayError {
    return errorAt(this.bytes, at, cause, code);
  }
}

/**
 * As `JSON.parse`, from UTF-8 bytes, except that an integer literal beyond ±(2^53−1) is a bigint and a
 * repeated key is refused. `maxDepth` counts nested arrays and objects: `[[]]` has a depth of 2.
 */
export function parseJson(bytes: Buffer, maxDepth: number): unknown {
  const hasBom = bytes.length >= 3 && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  try {
    return new Parser(hasBom ? bytes.subarray(3) : bytes, maxDepth).document();
  } finally {
    if (numbers.length > MAX_KEPT_NUMBERS) numbers.length = 1;
  }
}
