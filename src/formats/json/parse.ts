import { isObject } from '../../runtime/is-object.js';
import { show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { MAX_RUN_BYTES, readLikeObjects } from './like-objects.js';
import { isDigit, SHARED_SCAN_BYTES } from './number-scanner.js';
import { startsNumber, Tokens } from './tokens.js';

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
const MAX_EARLIER_KEYS = 64;
/** In a document of this size, remembering keys costs more than it saves. */
const SHORT_DOCUMENT_BYTES = 512;
const MAX_NUMBER_RUN = 100_000;
const BYTES_PER_STEP = 32 * 1024;
/** V8's collections do not move a string of this size, so a long one is read in pieces as large as this. */
const STRING_BYTES_PER_STEP = 256 * 1024;
const MAX_COPIED_ITEMS = 65_536;
/** Records lie within the body's object and one list. */
const RECORD_DEPTH = 2;
/** This many repay the cost of taking their model apart. */
const ENOUGH_LIKE_OBJECTS = 3;

/** Stands for a value while the container that it belongs to goes on. */
const UNFINISHED = Symbol('unfinished');

const MAX_ARRAY_INDEX = 2 ** 32 - 2;

// Numbers are gathered here. It holds nothing but doubles, so a slice of it is one packed copy.
const numbers = [0.5];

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

class Parser extends Tokens {
  result: unknown;
  /** The entries up to `depth` are in use, and the others are kept to be used again. */
  private readonly open: OpenContainer[] = [];
  private depth = 0;
  private containers = 0;
  /** Where the newest record begins, and the arrays and objects before that place. */
  private recordStart = 0;
  private containersBefore = 0;
  /** The records that were built since the last long run of like ones. */
  private plainRecords = 0;

  constructor(
    bytes: Buffer,
    private readonly maxDepth: number,
    private readonly recordsKey?: string,
  ) {
    super(bytes);
  }

  /** Reads on for about `length` bytes, and tells whether the document is complete. */
  read(length: number): boolean {
    for (const stop = this.at + length; this.at <= stop;) {
      let value = this.longString ? this.anyString(STRING_BYTES_PER_STEP) : this.beginValue();
      if (value === undefined) return false;
      while (value !== UNFINISHED) {
        if (this.depth === 0) {
          if (!this.isAtEnd) throw this.expected('nothing more');
          this.result = value;
          return true;
        }
        value = this.addToContainer(value);
      }
    }
    return false;
  }

  /** Reads the next value, or opens it if it is an array or object with contents. */
  private beginValue(): unknown {
    const byte = this.peek();
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return this.beginContainer(byte === OPEN_OBJECT);
    if (startsNumber(byte) || byte === 0x6e) {
      const array = this.depth > 0 ? this.open[this.depth - 1] : undefined;
      const count = array && !array.object ? this.scanner.run(this.at, numbers, MAX_NUMBER_RUN) : 0;
      if (count > 0) return this.takeNumbers(count, array as OpenContainer);
    }
    return this.scalar(byte, STRING_BYTES_PER_STEP);
  }

  private beginContainer(hasKeys: boolean): unknown {
    if (this.depth >= this.maxDepth) throw this.overLimit(`it nests deeper than ${this.maxDepth} levels`);
    if (++this.containers > MAX_CONTAINERS)
      throw this.overLimit(`it has more than ${MAX_CONTAINERS} arrays and objects; send less at once`);
    if (this.depth === RECORD_DEPTH) {
      this.recordStart = this.at;
      this.containersBefore = this.containers - 1;
    }
    this.at++;
    if (this.peek() === (hasKeys ? CLOSE_OBJECT : CLOSE_ARRAY)) {
      this.at++;
      return hasKeys ? {} : [];
    }
    if (this.depth === this.open.length) this.open.push(new OpenContainer());
    const container = this.open[this.depth++];
    container.object = hasKeys ? {} : undefined;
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
      if (this.depth === RECORD_DEPTH && this.open[0].key === this.recordsKey) this.addLike(value, container);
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

  /** Reads the objects that follow `model` and are like it. In a list of unlike ones, it tries ever more seldom. */
  private addLike(model: unknown, list: OpenContainer): void {
    const count = ++this.plainRecords;
    if ((count & (count - 1)) !== 0 || !isObject(model)) return;
    // Near the limit, each object has to be counted by itself.
    if (this.containers + MAX_RUN_BYTES > MAX_CONTAINERS) return;
    const like = readLikeObjects(this, model, this.recordStart);
    if (!like) return;
    list.items[list.count++] = like;
    this.containers += like.count * (this.containers - this.containersBefore);
    if (like.count >= ENOUGH_LIKE_OBJECTS) this.plainRecords = 0;
  }

  private readKey(container: OpenContainer, object: Record<string, unknown>): void {
    const { earlierKeys, count } = container;
    const { at: start } = this;
    if (count < earlierKeys.length) {
      const earlier = earlierKeys[count];
      if (this.takeRepeat(earlier.start, earlier.length)) {
        container.count++;
        container.key = earlier.key;
        container.keyBits = earlier.keyBits;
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

  /** Steps over the comma or the bracket after an item, and tells whether another item follows. */
  private continues(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) throw this.expected(`"," or "${String.fromCharCode(close)}"`);
    this.at++;
    return byte === COMMA;
  }
}

/**
 * As `JSON.parse`, from UTF-8 bytes, except that an integer literal beyond ±(2^53−1) is a bigint and a
 * repeated key is refused. `maxDepth` counts nested arrays and objects: `[[]]` has a depth of 2.
 * With `recordsKey`, the list in that field of the document may hold `LikeObjects` in place of some objects.
 */
export function parseJson(bytes: Buffer, maxDepth: number, recordsKey?: string): unknown {
  const parser = new Parser(withoutBom(bytes), maxDepth, recordsKey);
  while (!parser.read(bytes.length));
  return parser.result;
}

/** As `parseJson`, but a long document can be paused. */
export function* parseJsonInSteps(bytes: Buffer, maxDepth: number, recordsKey?: string): Steps<unknown> {
  const text = withoutBom(bytes);
  if (text.length <= SHARED_SCAN_BYTES) return parseJson(bytes, maxDepth, recordsKey);
  const parser = new Parser(text, maxDepth, recordsKey);
  do yield;
  while (!parser.read(BYTES_PER_STEP));
  return parser.result;
}

function withoutBom(bytes: Buffer): Buffer {
  const hasBom = bytes.length >= 3 && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return hasBom ? bytes.subarray(3) : bytes;
}
