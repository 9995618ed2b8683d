const MIN_CAPACITY = 256;
/** The size of a longer text is measured, and not estimated. */
const MAX_ESTIMATED = 2048;
const MAX_HAND_COPIED = 48;
const NO_BYTES = Buffer.alloc(0);
const NO_VIEW = new DataView(NO_BYTES.buffer, 0, 0);

/** Constant text, such as punctuation, made ready to be copied four bytes at a time. */
export class Snippet {
  readonly length: number;
  readonly words: number[] = [];

  constructor(text: string) {
    this.length = Buffer.byteLength(text);
    const padded = Buffer.from(`${text}   `);
    for (let at = 0; at < this.length; at += 4) this.words.push(padded.readInt32LE(at));
  }
}

/** A growing buffer that text is printed into. Printers call `reserve`, write at `at`, and move it on. */
export class ByteSink {
  at = 0;
  bytes = NO_BYTES;
  view = NO_VIEW;
  private capacity = 0;

  /** Makes room for `count` more bytes. This may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.at + count > this.capacity) this.grow(count);
  }

  byte(byte: number): void {
    this.reserve(1);
    this.bytes[this.at++] = byte;
  }

  snippet({ length, words }: Snippet): void {
    this.reserve(length + 3);
    const { view, at } = this;
    for (let index = 0; index < words.length; index++) view.setInt32(at + 4 * index, words[index], true);
    this.at = at + length;
  }

  /** Appends text as UTF-8, without quotes or escapes. */
  text(text: string): void {
    if (text.length <= MAX_HAND_COPIED && this.shortAscii(text)) return;
    this.reserve(text.length > MAX_ESTIMATED ? Buffer.byteLength(text) : text.length * 3);
    this.at += this.bytes.write(text, this.at);
  }

  /** Hands over what was printed. The sink never touches those bytes again. */
  take(): Buffer {
    const printed = this.bytes.subarray(0, this.at);
    this.use(this.bytes.subarray(this.at));
    this.at = 0;
    return printed;
  }

  /** For a few characters, a loop beats the native call. */
  private shortAscii(text: string): boolean {
    this.reserve(text.length);
    const { bytes, at } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return false;
      bytes[at + index] = code;
    }
    this.at += text.length;
    return true;
  }

  private grow(count: number): void {
    const bytes = Buffer.allocUnsafe(Math.max(MIN_CAPACITY, this.at + count, this.at * 2));
    if (this.at > 0) this.bytes.copy(bytes, 0, 0, this.at);
    this.use(bytes);
  }

  private use(bytes: typeof NO_BYTES): void {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.capacity = bytes.length;
  }
}
