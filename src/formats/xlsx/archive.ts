import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import { GatewayError } from '../../errors/gateway-error.js';
import { Turns } from '../../runtime/turns.js';
import type { HoldMemory } from '../import/memory.js';

// Workbook libraries unpack and parse a whole file in one go, which can neither be limited nor paused.
// So the archive is read with yauzl, and its XML with saxes, a piece at a time.

/** The limits of a workbook, as multiples of MAX_BODY_BYTES. */
const PACKED = 4;
const UNPACKED = 32;
const MAX_ENTRIES = 10_000;
const MAX_DEPTH = 64;
/** The longest tag or run of text. A cell of Excel holds 32,767 characters. */
export const MAX_TEXT_LENGTH = 256 * 1024;
const PIECE_BYTES = 32 * 1024;

export function unreadable(cause: string): GatewayError {
  return new GatewayError('MALFORMED_BODY', `The .xlsx workbook cannot be read: ${cause}`);
}

export function overLimit(what: string): GatewayError {
  return new GatewayError(
    'PAYLOAD_TOO_LARGE',
    `A workbook may have ${what}; save the sheet as CSV, which may have any size`,
  );
}

/** Tag names come without their namespace prefix. */
export interface XmlHandler {
  open?(name: string, attributes: Partial<Record<string, string>>): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

function asRefusal(error: unknown): never {
  throw error instanceof GatewayError ? error : unreadable((error as Error).message.slice(0, 200));
}

/** A zip archive in memory. Its directory stands at its end, so it cannot be read as it arrives. */
export class Archive {
  private unpacked = 0;
  private readonly turns = new Turns();

  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly maxUnpacked: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(
    chunks: AsyncIterable<Buffer>,
    maxBodyBytes: number,
    hold: HoldMemory,
    signal?: AbortSignal,
  ): Promise<Archive> {
    const held: Buffer[] = [];
    let size = 0;
    for await (const chunk of chunks) {
      held.push(chunk);
      if ((size += chunk.length) > PACKED * maxBodyBytes)
        throw overLimit(`${PACKED * maxBodyBytes} bytes (${PACKED} × MAX_BODY_BYTES)`);
      // Joining the chunks copies them.
      hold('archive', 2 * size);
    }
    try {
      const zip = await fromBufferPromise(Buffer.concat(held.splice(0)), { lazyEntries: true });
      if (zip.entryCount > MAX_ENTRIES) throw overLimit(`${MAX_ENTRIES} parts`);
      const entries = new Map<string, Entry>();
      for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
      return new Archive(zip, entries, UNPACKED * maxBodyBytes, signal);
    } catch (error) {
      if (error instanceof GatewayError) throw error;
      // Without its directory, nothing tells that the archive is a workbook.
      throw new GatewayError(
        'UNSUPPORTED_MEDIA_TYPE',
        `The file is a zip archive that is damaged or cut short (${(error as Error).message.slice(0, 200)}); send a whole .xlsx workbook, or CSV`,
      );
    }
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase());
  }

  async read(path: string, handler: XmlHandler): Promise<void> {
    const pieces = this.parse(path, handler);
    while (!(await pieces.next()).done);
  }

  /** Gives a part to `handler`, and pauses after each piece of it. */
  async *parse(path: string, handler: XmlHandler): AsyncGenerator<void> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw unreadable(`its part ${JSON.stringify(path.slice(0, 100))} is missing`);
    const parser = new SaxesParser();
    const decoder = new StringDecoder();
    let depth = 0;
    let sinceTag = 0;
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > MAX_DEPTH) throw unreadable('its XML is nested too deeply');
      sinceTag = 0;
      handler.open?.(localName(name), attributes);
    });
    parser.on('closetag', ({ name }) => {
      depth--;
      handler.close?.(localName(name));
    });
    for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => handler.text?.(text));
    try {
      for await (const chunk of (await this.zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>)
        for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
          // The chunks of many imports arrive together, so a pause comes before the work too.
          if (this.turns.isOver) await this.turns.next();
          const piece = chunk.subarray(at, at + PIECE_BYTES);
          if ((this.unpacked += piece.length) > this.maxUnpacked)
            throw overLimit(`${this.maxUnpacked} bytes when it is unpacked (${UNPACKED} × MAX_BODY_BYTES)`);
          if ((sinceTag += piece.length) > MAX_TEXT_LENGTH)
            throw overLimit(`${MAX_TEXT_LENGTH} bytes in one cell or tag`);
          parser.write(decoder.write(piece));
          if (this.turns.isOver) await this.turns.next();
          yield;
          this.signal?.throwIfAborted();
        }
      parser.close();
    } catch (error) {
      asRefusal(error);
    }
  }
}
