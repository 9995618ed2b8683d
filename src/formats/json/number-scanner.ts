import { EXACT_POWERS, MAX_POWER, POWERS, productError } from '../print/powers-of-ten.js';

const DOUBT = 2 ** -90;
const MAX_TAIL_DIGITS = 12;
/** A longer number or gap is left to the caller, which limits it. */
const MAX_ITEM_BYTES = 64;
const NULL_WORD = 0x6c6c756e;

/** Rounds `(head · 10^tailDigits + tail) · 10^exponent` to the nearest double, or gives NaN in doubt. */
function roundDecimal(head: number, tail: number, tailDigits: number, exponent: number): number {
  if (tailDigits > MAX_TAIL_DIGITS || exponent < -MAX_POWER || exponent > MAX_POWER) return NaN;
  const shifted = head * EXACT_POWERS[tailDigits];
  const digits = shifted + tail;
  const lost = productError(head, MAX_POWER + tailDigits) + (tail - (digits - shifted));
  const index = MAX_POWER + exponent;
  const product = digits * POWERS[index];
  const rest = productError(digits, index) + lost * POWERS[index];
  // The true value lies between these two sums. If they round alike, so does it.
  const above = product + (rest + product * DOUBT);
  return above === product + (rest - product * DOUBT) ? above : NaN;
}

/** Scanners of texts up to this size share their memory, so only the newest of them may be used. */
export const SHARED_SCAN_BYTES = 512 * 1024;

/** The scanner needs this many zeros after a text. It copies a text that lacks them. */
export const PADDING = 4;
const sharedBytes = new Uint8Array(SHARED_SCAN_BYTES + PADDING);
const sharedView = new DataView(sharedBytes.buffer);

/** The text with zeros after it. Even a copy costs far less than looking out for the end at every read. */
function padded(bytes: Uint8Array, mayShare: boolean): DataView {
  const shared = mayShare && bytes.length + PADDING <= sharedBytes.length;
  const { buffer, byteOffset, length } = bytes;
  if (!shared && buffer.byteLength === byteOffset + length + PADDING) {
    const own = new DataView(buffer, byteOffset);
    if (own.getInt32(length) === 0) return own;
  }
  const copy = shared ? sharedBytes : new Uint8Array(bytes.length + PADDING);
  copy.set(bytes);
  const view = shared ? sharedView : new DataView(copy.buffer);
  view.setInt32(bytes.length, 0);
  return view;
}

/** How many digits a word starts with. Unlike a loop, this has no branch to mispredict. */
const countDigits = (word: number): number => {
  const others = (((word ^ 0x30303030) + 0x76767676) | word) & 0x80808080;
  return (32 - Math.clz32(~others & (others - 1))) >> 3;
};

/** The value of the first one to four digits of a word: pairs of digits are summed, then the two pairs. */
const digitsValue = (word: number, count: number): number => {
  const digits = (word << (32 - 8 * count)) & 0x0f0f0f0f;
  const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
  return Math.imul(pairs, (100 << 16) + 1) >> 16;
};

export function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

export function isSpace(byte: number): boolean {
  return byte <= 0x20 && (byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09);
}

/** Reads JSON numbers four digits at a time. What it reads is exact; the rest it leaves to the caller. */
export class NumberScanner {
  /** Where the last number or null of the last run ends. */
  end = 0;
  sawNull = false;
  private readonly view: DataView;

  /** A scanner that is still used after a pause must not share its memory. */
  constructor(bytes: Uint8Array, mayShare = true) {
    this.view = padded(bytes, mayShare);
  }

  /** Whether the `length` bytes at `at` equal those at `earlier`. */
  repeats(earlier: number, at: number, length: number): boolean {
    const { view } = this;
    for (; length > 4; length -= 4, earlier += 4, at += 4)
      if (view.getInt32(earlier, true) !== view.getInt32(at, true)) return false;
    return (view.getInt32(earlier, true) ^ view.getInt32(at, true)) << (32 - 8 * length) === 0;
  }

  /**
   * Reads up to `max` comma-separated numbers into `target`, a null as NaN, and returns how many. It stops
   * before anything else, and before a number that is malformed, a big integer or too close to call.
   */
  run(at: number, target: number[], max: number): number {
    const { view } = this;
    const powers = EXACT_POWERS;
    let index = 0;
    let likelyShort = true;
    this.sawNull = false;
    while (index < max) {
      const stop = at + MAX_ITEM_BYTES;
      let word = view.getInt32(at, true);
      while ((word & 0xff) <= 0x20 && isSpace(word & 0xff) && at < stop) word = view.getInt32(++at, true);
      if (word === NULL_WORD) {
        this.sawNull = true;
        target[index++] = NaN;
        this.end = at += 4;
        if (view.getUint8(at++) !== 0x2c) break;
        continue;
      }
      let sign = 1;
      if ((word & 0xff) === 0x2d) {
        sign = -1;
        word = view.getInt32(++at, true);
      }
      let count = countDigits(word);
      if (count === 0 || (count > 1 && (word & 0xff) === 0x30)) break;
      let head = digitsValue(word, count);

      // The usual reading, such as "21.375,", takes just two words.
      if (likelyShort && count < 4 && ((word >> (8 * count)) & 0xff) === 0x2e) {
        const fraction = view.getInt32(at + count + 1, true);
        const places = countDigits(fraction);
        if (places > 0 && places < 4 && ((fraction >> (8 * places)) & 0xff) === 0x2c) {
          target[index++] = ((head * powers[places] + digitsValue(fraction, places)) / powers[places]) * sign;
          this.end = at + count + 1 + places;
          at += count + places + 2;
          continue;
        }
      }

      // The head takes up to 15 significant digits, which a double holds exactly, and the tail the rest.
      let tail = 0;
      let tailDigits = 0;
      let point = 0;
      let next: number;
      for (;;) {
        at += count;
        if (count < 4) {
          next = (word >> (8 * count)) & 0xff;
          if (next !== 0x2e || point !== 0) break;
          point = ++at;
        } else if (at > stop) return index;
        word = view.getInt32(at, true);
        count = countDigits(word);
        if (count === 0) continue;
        if (tailDigits === 0 && head * powers[count] < 1e15)
          head = head * powers[count] + digitsValue(word, count);
        else {
          tail = tail * powers[count] + digitsValue(word, count);
          tailDigits += count;
        }
      }
      if (point === at) break;

      let decimals = point === 0 ? 0 : at - point;
      if ((next | 0x20) === 0x65) {
        const mark = view.getUint8(++at);
        if (mark === 0x2d || mark === 0x2b) at++;
        word = view.getInt32(at, true);
        count = countDigits(word);
        if (count === 0 || count === 4) break;
        const exponent = digitsValue(word, count);
        decimals = mark === 0x2d ? decimals + exponent : decimals - exponent;
        next = (word >> (8 * count)) & 0xff;
        at += count;
      } else if (point === 0 && tailDigits > 0) {
        if (tailDigits > 4 || head * powers[tailDigits] + tail > Number.MAX_SAFE_INTEGER) break;
      }

      let value: number;
      if (tailDigits === 0 && decimals >= 0 && decimals <= 22) value = head / powers[decimals];
      else if (Number.isNaN((value = roundDecimal(head, tail, tailDigits, 0 - decimals)))) break;
      target[index++] = value * sign;
      likelyShort = decimals < 4;
      this.end = at++;
      if (next !== 0x2c) break;
    }
    return index;
  }
}
