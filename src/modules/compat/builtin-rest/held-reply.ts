import type { Ticket } from '../../../pipeline/admission.js';
import type { PrintOptions } from '../../../formats/cell-printer.js';
import { ByteSink } from '../../../formats/print/byte-sink.js';
import type { Batch, ResultColumn } from '../../../iotdb/batch.js';
import type { Capabilities } from '../../../iotdb/capabilities.js';
import { servicePrinter } from './cell-printers.js';
import { CODES, ServiceError } from './status.js';

const COMMA = 0x2c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
/** The memory that a buffer takes beyond its bytes. It matters for a result of many columns and short blocks. */
const CHUNK_OVERHEAD_BYTES = 128;

/** The printed items of one JSON array, each with a comma before it. */
export type Items = Buffer[];

/** Some of a reply's text: punctuation and headers as they are, or the items of an array. */
export type Part = string | Items;

/** Prints a result into a limited amount of memory, since the service's layouts cannot be sent before the last row. */
export class HeldReply {
  private readonly sink = new ByteSink();
  private bytes = 0;

  constructor(
    private readonly ticket: Ticket,
    private readonly maxBytes: number,
    private readonly options: PrintOptions,
    private readonly capabilities: Capabilities,
  ) {}

  addCells(items: Items, column: ResultColumn): void {
    const { sink } = this;
    const print = servicePrinter(sink, column, this.options, this.capabilities);
    for (let row = 0, { length } = column.values; row < length; row++) {
      sink.byte(COMMA);
      print(row);
    }
    this.keep(items);
  }

  addRows(items: Items, { rowCount, columns }: Batch): void {
    const { sink } = this;
    const printers = columns.map((column) => servicePrinter(sink, column, this.options, this.capabilities));
    for (let row = 0; row < rowCount; row++) {
      sink.byte(COMMA);
      sink.byte(OPEN_ARRAY);
      for (let at = 0; at < printers.length; at++) {
        if (at > 0) sink.byte(COMMA);
        printers[at](row);
      }
      sink.byte(CLOSE_ARRAY);
    }
    this.keep(items);
  }

  /** A copy of the exact size, so that the bytes counted are the bytes held. */
  private keep(items: Items): void {
    const { sink, maxBytes } = this;
    if (sink.at === 0) return;
    this.bytes += sink.at + CHUNK_OVERHEAD_BYTES;
    if (this.bytes > maxBytes)
      throw new ServiceError(
        CODES.tooManyRows,
        `The reply would be over ${maxBytes} bytes (MAX_INFLIGHT_BYTES). Ask for less, or stream it from /v1/sql/query`,
      );
    this.ticket.hold(this.bytes);
    items.push(Buffer.from(sink.bytes.subarray(0, sink.at)));
    sink.at = 0;
  }
}

const PIECE_BYTES = 256 * 1024;

/** The reply's bytes, joined into pieces that are large enough to write to the socket. */
export function* piecesOf(parts: Part[]): Generator<Buffer> {
  const piece: Buffer[] = [];
  let bytes = 0;
  for (const part of parts) {
    const chunks = typeof part === 'string' ? [Buffer.from(part)] : part;
    for (let at = 0; at < chunks.length; at++) {
      piece.push(chunks === part && at === 0 ? chunks[0].subarray(1) : chunks[at]);
      if ((bytes += chunks[at].length) < PIECE_BYTES) continue;
      yield Buffer.concat(piece.splice(0));
      bytes = 0;
    }
  }
  yield Buffer.concat(piece);
}
