import { isUtf8 } from 'node:buffer';
import type { ErrorCode } from '../../errors/codes.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { isDigit, isSpace, NumberScanner, SHARED_SCAN_BYTES } from './number-scanner.js';
import { cachedAscii, MAX_CACHED_LENGTH } from '../../iotdb/wire/short-strings.js';
import { describeCharacter, errorAt, findInvalidUtf8 } from './syntax-error.js';
import type { Steps } from '../../runtime/turns.js';

const END = -1;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

const MAX_CONTAINERS = 1_000_000;
const MAX_FIELDS = 100_000;
const MAX_ITEMS = 2_000_000;
const MAX_KEY_BYTES = 65_536;
const MAX_NUMBER_BYTES = 4096;
const MAX_SPACE_BYTES = 4 * 1024 * 1024;
const MAX_EARLIER_KEYS = 64;
/** In a document of this size, remembering keys costs more than it saves. */
const SHORT_DOCUMENT_BYTES = 512;
const MAX_NUMBER_RUN = 100_000;
const BYTES_PER_STEP = 32 * 1024;
/** V8's collections do not move a string of this size, so a long one is read in pieces as large as this. */
const STRING_BYTES_PER_STEP = 256 * 1024;
const MAX_COPIED_ITEMS = 65_536;

/** Stands for a value while the container that it belongs to goes on. */
const UNFINISHED = Symbol('unfinished');

const [NULL, TRUE, FALSE] = ['null', 'true', 'false'].map((word) => Buffer.from(word));
const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const NUMBER_SIGNS = new Set(Buffer.from('+-.eE'));
const SIMPLE_ESCAPES = Buffer.from('"\\/bfnrt');
const IS_SIMPLE_ESCAPE = Uint8Array.from({ length: 256 }, (_, byte) => Number(SIMPLE_ESCAPES.includes(byte)));
const MAX_BIGINT_DIGITS = 400;
const MAX_ARRAY_INDEX = 2 ** 32 - 2;

// Numbers are gathered here. It holds nothing but doubles, so a slice of it is one packed copy.
const numbers = [0.5];

function isHex(byte: number): boolean {
  return isDigit(byte) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
}

function startsNumber(byte: number): boolean {
  return isDigit(byte) || byte === 0x2d;
}

/** Without this, V8 sets aside a thousand slots for a key like "1000", in every object that has one. */
function makeSparse(object: Record<string, unknown>): void {
  object[MAX_ARRAY_INDEX] = null;
  Reflect.deleteProperty(object, MAX_ARRAY_INDEX);
}

/** A key, where it stood with its colon, and the `keyBits` of its object up to there. */
interface EarlierKey {
  key: string;
  start: number;
  length: number;
  keyBits: number;
}

/** An array or object whose end has not been reached yet. */
class OpenContainer {
  /** It is undefined for an array. */
  object: Record<string, unknown> | undefined = undefined;
  /** The items of an array are gathered here. One long-lived list is faster to fill than a new one. */
  items: unknown[] = [null];
  /** The items or fields so far. */
  count = 0;
  key = '';
  /** There is a bit for each key, by its hash, which spares most look-ups for a repeated key. */
  keyBits = 0;
  sparse = false;
  /** The first keys of the newest object at this depth. The next object mostly has the same. */
  readonly earlierKeys: EarlierKey[] = [];

  /** A long list is handed over itself, because copying it would keep other requests waiting. */
  takeItems(): unknown[] {
    const { items, count } = this;
    if (count <= MAX_COPIED_ITEMS) return items.slice(0, count);
    this.items = [null];
    items.length = count;
    return items;
  }
}

class Parser {
  result: unknown;
  private at = 0;
  private readonly end: number;
  private readonly scanner: NumberScanner;
  /** The entries up to `depth` are in use, and the others are kept to be used again. */
  private readonly open: OpenContainer[] = [];
  private depth = 0;
  private containers = 0;
  /** Equal strings share a bit here. One that is not short and plain has them all. */
  private stringBits = 0;
  /** A string that is too long for one step: where its quote is, and its text up to `at`. */
  private longString: { start: number; text: string } | undefined = undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly maxDepth: number,
  ) {
    this.end = bytes.length;
    this.scanner = new NumberScanner(bytes);
    if (!isUtf8(bytes)) throw this.error('the bytes are not UTF-8', findInvalidUtf8(bytes));
  }

  /** Reads on for about `length` bytes, and tells whether the document is complete. */
  read(length: number): boolean {
    for (const stop = this.at + length; this.at <= stop;) {
      let value = this.longString ? this.anyString(STRING_BYTES_PER_STEP) : this.beginValue();
      if (value === undefined) return false;
      while (value !== UNFINISHED) {
        if (this.depth === 0) {
          if (this.peek() !== END) throw this.expected('nothing more');
          this.result = value;
          return true;
        }
        value = this.addToContainer(value);
      }
    }
    return false;
  }

  /** Skips white space, and gives the byte after it. */
  private peek(): number {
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

  /** Reads the next value, or opens it if it is an array or object with contents. */
  private beginValue(): unknown {
    const byte = this.peek();
    if (byte === QUOTE) return this.shortString() ?? this.anyString(STRING_BYTES_PER_STEP);
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return this.beginContainer(byte === OPEN_OBJECT);
    if (startsNumber(byte) || byte === 0x6e) {
      const array = this.depth > 0 ? this.open[this.depth - 1] : undefined;
      const count = array && !array.object ? this.scanner.run(this.at, numbers, MAX_NUMBER_RUN) : 0;
      if (count > 0) return this.takeNumbers(count, array as OpenContainer);
      return byte === 0x6e ? this.word(NULL, null) : this.number();
    }
    if (byte === 0x74) return this.word(TRUE, true);
    if (byte === 0x66) return this.word(FALSE, false);
    throw this.expected('a value');
  }

  private beginContainer(isObject: boolean): unknown {
    if (this.depth >= this.maxDepth) throw this.overLimit(`it nests deeper than ${this.maxDepth} levels`);
    if (++this.containers > MAX_CONTAINERS)
      throw this.overLimit(`it has more than ${MAX_CONTAINERS} arrays and objects; send less at once`);
    this.at++;
    if (this.peek() === (isObject ? CLOSE_OBJECT : CLOSE_ARRAY)) {
      this.at++;
      return isObject ? {} : [];
    }
    if (this.depth === this.open.length) this.open.push(new OpenContainer());
    const container = this.open[this.depth++];
    container.object = isObject ? {} : undefined;
    container.count = 0;
    container.keyBits = 0;
    container.sparse = false;
    if (container.object) this.readKey(container, container.object);
    return UNFINISHED;
  }

  /** Gives the whole array if the scanned numbers are all of it, and otherwise the last of them. */
  private takeNumbers(count: number, array: OpenContainer): unknown {
    const { scanner } = this;
    const { items } = array;
    this.at = scanner.end;
    if (array.count === 0 && !scanner.sawNull && this.peek() === CLOSE_ARRAY) {
      this.at++;
      this.depth--;
      return numbers.slice(0, count);
    }
    for (let index = 0, at = array.count; index < count; index++)
      items[at++] = Number.isNaN(numbers[index]) ? null : numbers[index];
    return items[(array.count += count - 1)];
  }

  /** Adds a value to the innermost open container, and gives that container if it ends there. */
  private addToContainer(value: unknown): unknown {
    const container = this.open[this.depth - 1];
    const { object, key } = container;
    if (!object) {
      container.items[container.count++] = value;
      if (container.count > MAX_ITEMS)
        throw this.overLimit(`an array has more than ${MAX_ITEMS} items; send less at once`);
      if (this.continues(CLOSE_ARRAY)) return UNFINISHED;
      this.depth--;
      return container.takeItems();
    }
    if (key !== '__proto__') object[key] = value;
    else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
    if (this.continues(CLOSE_OBJECT)) {
      this.readKey(container, object);
      return UNFINISHED;
    }
    this.depth--;
    return object;
  }

  private readKey(container: OpenContainer, object: Record<string, unknown>): void {
    const { earlierKeys, count } = container;
    const { at: start } = this;
    if (count < earlierKeys.length) {
      const earlier = earlierKeys[count];
      if (start + earlier.length <= this.end && this.scanner.repeats(earlier.start, start, earlier.length)) {
        container.count++;
        container.key = earlier.key;
        container.keyBits = earlier.keyBits;
        this.at += earlier.length;
        return;
      }
      earlierKeys.length = count;
    }
    this.readNewKey(container, object);
    const { key, keyBits, sparse } = container;
    if (count < MAX_EARLIER_KEYS && !sparse && this.end > SHORT_DOCUMENT_BYTES)
      earlierKeys.push({ key, start, length: this.at - start, keyBits });
  }

  private readNewKey(container: OpenContainer, object: Record<string, unknown>): void {
    if (this.peek() !== QUOTE) throw this.expected('a key in double quotes');
    if (++container.count > MAX_FIELDS) throw this.overLimit(`an object has more than ${MAX_FIELDS} fields`);
    const start = this.at;
    const key = this.shortString() ?? this.anyString(MAX_KEY_BYTES);
    if (key === undefined || this.at - start - 2 > MAX_KEY_BYTES)
      throw this.error(`a key has more than ${MAX_KEY_BYTES} bytes`, start, 'LIMIT_EXCEEDED');
    container.key = key;
    if ((container.keyBits & this.stringBits) !== 0 && Object.hasOwn(object, key))
      throw this.error(`the key ${show(key)} is repeated`, start);
    container.keyBits |= this.stringBits;
    if (this.peek() !== COLON) throw this.expected('":"');
    this.at++;
    if (!container.sparse && (isDigit(this.bytes[start + 1]) || this.bytes[start + 1] === BACKSLASH)) {
      makeSparse(object);
      container.sparse = true;
    }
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

  /** Steps over the comma or the bracket after an item, and tells whether another item follows. */
  private continues(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) throw this.expected(`"," or "${String.fromCharCode(close)}"`);
    this.at++;
    return byte === COMMA;
  }

  private number(): number | bigint {
    if (this.scanner.run(this.at, numbers, 1) === 0) return this.unusualNumber(this.at);
    this.at = this.scanner.end;
    return numbers[0];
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
  private shortString(): string | undefined {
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
  private anyString(length: number): string | undefined {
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

  private expected(what: string): GatewayError {
    const found = this.at < this.end ? `found ${describeCharacter(this.bytes, this.at)}` : 'the text ends';
    return this.error(`expected ${what}, but ${found}`, this.at);
  }

  private overLimit(cause: string): GatewayError {
    return this.error(cause, this.at, 'LIMIT_EXCEEDED');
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
  const parser = new Parser(withoutBom(bytes), maxDepth);
  while (!parser.read(bytes.length));
  return parser.result;
}

/** As `parseJson`, but a long document can be paused. */
export function* parseJsonInSteps(bytes: Buffer, maxDepth: number): Steps<unknown> {
  const text = withoutBom(bytes);
  if (text.length <= SHARED_SCAN_BYTES) return parseJson(bytes, maxDepth);
  const parser = new Parser(text, maxDepth);
  do yield;
  while (!parser.read(BYTES_PER_STEP));
  return parser.result;
}

function withoutBom(bytes: Buffer): Buffer {
  const hasBom = bytes.length >= 3 && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return hasBom ? bytes.subarray(3) : bytes;
}
