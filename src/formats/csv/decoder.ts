import { isAscii, isUtf8 } from 'node:buffer';
import chardet from 'chardet';
import iconv from 'iconv-lite';
import { invalid, show } from '../../errors/faults.js';
import { choicesOf, Doubt } from '../import/questions.js';
import { fileError } from './faults.js';
import { countLineEnds } from './records.js';

/** Stands for bytes that are no character. It makes its cell ill-formed text, which no type takes. */
const UNREADABLE = '\ud800';
const BLOCK_BYTES = 64 * 1024;
const MAX_BLOCK_BYTES = 1024 * 1024;
const WESTERN = 'windows-1252';

const MARKS = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/** What Western text does not hold, but other code pages and UTF-8 do when they are read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    // Bytes that it leaves unused or hardly uses, and Japanese kana.
    /[\x81\x83\x8d\x8f\x90\x9d]|\x82[\x9f-\xf1]/,
    // Long runs of other characters than ASCII, and whole words of them.
    /[\xc0-\xff]{4}|[\xa1-\xff]{5}/,
    /(?<![A-Za-z\xa1-\xff])[\xa1-\xff]{2,4}(?![A-Za-z\xa1-\xff])/,
    // Central European letters, which it shows as signs inside a word.
    /[A-Za-z][\xa3\xa5\xb1\xb3\xb9\xbe\xbf][a-z]/,
    // Accented letters and punctuation in UTF-8.
    /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

function isEncoding(name: string): boolean {
  return /^(?!hex|base64|binary)[\w:.-]{1,40}$/i.test(name) && iconv.encodingExists(name);
}

function wideEncodingOf(head: string): string | undefined {
  if (/^(?:[^\0]\0){4}/.test(head)) return 'utf-16le';
  return /^(?:\0[^\0]){4}/.test(head) ? 'utf-16be' : undefined;
}

function isMostlyUtf8(block: Buffer): boolean {
  if (isUtf8(block)) return true;
  const others = block.toString().match(/\P{ASCII}/gu) ?? [];
  return others.filter((character) => character === '\ufffd').length * 3 <= others.length;
}

function decodeUtf8(block: Buffer): string {
  if (isUtf8(block)) return block.toString();
  // Line by line, since a valid line may hold U+FFFD in its own right.
  return block.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const bytes = Buffer.from(line, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : bytes.toString().replaceAll('\ufffd', UNREADABLE);
  });
}

/** Blocks that end with a line where they can, and never inside a UTF-8 character. */
async function* inBlocks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let size = 0;
  let wanted = BLOCK_BYTES;
  for await (const chunk of chunks) {
    held.push(chunk);
    if ((size += chunk.length) < wanted) continue;
    const bytes = Buffer.concat(held);
    let end = bytes.lastIndexOf(0x0a) + 1 || bytes.lastIndexOf(0x0d, -2) + 1;
    if (end === 0 && size >= MAX_BLOCK_BYTES)
      for (end = size - 1; end > size - 4 && (bytes[end] & 0xc0) === 0x80;) end--;
    held = [bytes.subarray(end)];
    size -= end;
    wanted = size + BLOCK_BYTES;
    if (end > 0) yield bytes.subarray(0, end);
  }
  yield Buffer.concat(held);
}

/** Turns a file's bytes into text. The first byte that is not ASCII decides the encoding. */
export class Decoder {
  /** Whether the encoding is Windows-1252 only because nothing spoke against it. */
  assumed = false;
  private name: string | undefined;
  private stream: ReturnType<typeof iconv.getDecoder> | undefined;

  /** `charset` is the Content-Type's. Clients add one unasked, so it only counts for what is not UTF-8. */
  constructor(
    head: string,
    stated: string | undefined,
    private readonly charset: string | undefined,
    /** The line on which the text that was handed out so far ends. */
    private readonly lineReached: () => number,
  ) {
    if (stated !== undefined && !isEncoding(stated))
      throw invalid('/encoding', `${show(stated)} is no encoding; use a name like utf-8 or windows-1250`);
    const name = MARKS.find(([mark]) => head.startsWith(mark))?.[1] ?? stated ?? wideEncodingOf(head);
    if (name !== undefined) this.use(name);
  }

  get encoding(): string {
    return this.name ?? 'utf-8';
  }

  async *decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
    let first = true;
    for await (const block of inBlocks(chunks)) {
      const text = this.decodeBlock(block);
      yield first ? text.replace(/^\ufeff/, '') : text;
      first = false;
    }
    if (this.stream?.end()) yield UNREADABLE;
  }

  private use(name: string): void {
    this.name = /^utf-?8$/i.test(name) ? 'utf-8' : name.toLowerCase();
    if (this.name !== 'utf-8') this.stream = iconv.getDecoder(name);
  }

  private decodeBlock(block: Buffer): string {
    if (this.name === undefined) {
      if (isAscii(block)) return block.toString('latin1');
      const { charset = '' } = this;
      const declared = isEncoding(charset) && !/^(?:utf|us-ascii|iso-8859-1$)/i.test(charset);
      const utf8 = isMostlyUtf8(block);
      this.assumed = !utf8 && !declared;
      this.use(utf8 ? 'utf-8' : declared ? charset : WESTERN);
    }
    if (!this.stream) return decodeUtf8(block);
    if (this.assumed && !isAscii(block)) this.checkWestern(block);
    const text = this.stream.write(block);
    return this.encoding.startsWith('utf') ? text : text.replaceAll('\ufffd', UNREADABLE);
  }

  private checkWestern(block: Buffer): void {
    const text = block.toString('latin1');
    const at = text.search(NOT_WESTERN);
    if (at < 0) return;
    const likely = chardet.detect(block.subarray(Math.max(0, at - 200), at + 4000)) ?? '';
    const example = /^(?:$|utf|ascii|iso-8859-1$|windows-1252)/i.test(likely) ? 'windows-1250' : likely;
    throw fileError(
      this.lineReached() + countLineEnds(text.slice(0, at)),
      undefined,
      new Doubt(
        'the file is not UTF-8, and this line does not look like Windows-1252 either',
        `save it as UTF-8, or name its encoding, as in encoding=${example}`,
        'encoding',
        choicesOf('encoding', { [example]: example, [WESTERN]: WESTERN }),
      ),
    );
  }
}
