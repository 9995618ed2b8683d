import type { HoldMemory } from '../import/memory.js';
import { type Archive, MAX_TEXT_LENGTH, overLimit, unreadable, type XmlHandler } from './archive.js';

const MAX_BYTES = 64 * 2 ** 20;

/** Collects the text of a string element, which may come in runs, without the phonetic hints. */
export class RichText implements XmlHandler {
  private content = '';
  private inText = false;
  private inHint = false;

  open(name: string): void {
    if (name === 'rPh') this.inHint = true;
    else if (name === 't' || name === 'v') this.inText = !this.inHint;
  }

  text(text: string): void {
    if (this.inText && (this.content += text).length > MAX_TEXT_LENGTH)
      throw overLimit(`${MAX_TEXT_LENGTH} characters in one cell`);
  }

  close(name: string): void {
    if (name === 'rPh') this.inHint = false;
    this.inText = false;
  }

  /** Characters that XML cannot hold are written like _x000D_. */
  take(): string {
    const { content } = this;
    this.content = '';
    if (!content.includes('_x')) return content;
    return content.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}

/** The texts that cells refer to by number. They are kept as bytes, outside the heap. */
export class SharedStrings {
  private bytes: Buffer = Buffer.alloc(0);
  private ends = new Uint32Array(1024);
  private count = 0;

  constructor(private readonly hold: HoldMemory) {}

  async load(archive: Archive, path: string): Promise<void> {
    const rich = new RichText();
    await archive.read(path, {
      open: rich.open.bind(rich),
      text: rich.text.bind(rich),
      close: (name) => {
        rich.close(name);
        if (name === 'si') this.add(rich.take());
      },
    });
  }

  get(index: number): string {
    if (!(Number.isInteger(index) && index >= 0 && index < this.count))
      throw unreadable('a cell refers to text that is missing');
    return this.bytes.toString('utf8', this.ends[index], this.ends[index + 1]);
  }

  private add(text: string): void {
    const start = this.ends[this.count];
    const end = start + Buffer.byteLength(text);
    if (end + 4 * this.count > MAX_BYTES) throw overLimit(`${MAX_BYTES} bytes of different texts`);
    if (end > this.bytes.length) {
      const size = Math.min(MAX_BYTES, 2 * end);
      // The outgrown buffers are together as large again, and stay until a collection.
      this.hold('shared strings', 2 * size);
      const grown = Buffer.allocUnsafeSlow(size);
      this.bytes.copy(grown, 0, 0, start);
      this.bytes = grown;
    }
    if (++this.count === this.ends.length) {
      const ends = new Uint32Array(2 * this.count);
      ends.set(this.ends);
      this.ends = ends;
    }
    this.bytes.write(text, start);
    this.ends[this.count] = end;
  }
}
