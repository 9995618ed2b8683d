import { insert, type InsertOptions } from '../calls/inserts.js';
import type { Client } from '../client.js';
import { Coalescer } from '../coalescer.js';
import type { Deadline } from '../deadline.js';
import { callLimit, type PackedCall, type Piece } from './pieces.js';

const MERGED_CALL_BYTES = 256 * 1024;

/** Sends one account's inserts, merging the small ones that arrive together. */
export class InsertSender {
  private readonly mergers = new Map<string, Coalescer<Piece[], void>>();

  constructor(private readonly client: Client) {}

  /** Resolves once IoTDB has acknowledged the call, and rejects only with this call's own failure. */
  send({ pieces, bytes }: PackedCall, options: InsertOptions, deadline: Deadline): Promise<void> {
    // Merged strings would let a neighbour's value decide the type of a new series.
    if (options.test || options.form === 'strings') return insert(this.client, pieces, options, deadline);
    return this.mergerFor(options).submit(pieces, bytes, deadline);
  }

  private mergerFor({ form, aligned }: InsertOptions): Coalescer<Piece[], void> {
    const key = aligned ? `aligned ${form}` : form;
    let merger = this.mergers.get(key);
    if (!merger) {
      merger = new Coalescer(
        (lists, deadline) =>
          insert(this.client, lists.length === 1 ? lists[0] : lists.flat(), { form, aligned }, deadline),
        Math.min(MERGED_CALL_BYTES, callLimit(this.client.server.maxFrameBytes)),
      );
      this.mergers.set(key, merger);
    }
    return merger;
  }
}
