import { encodeRecord, insert, type InsertOptions, insertRecords } from '../calls/inserts.js';
import type { Client } from '../client.js';
import { Coalescer } from '../coalescer.js';
import type { Deadline } from '../deadline.js';
import type { EncodedRecord } from '../wire/record-list.js';
import { callLimit, type PackedCall, type Piece } from './pieces.js';

const MERGED_CALL_BYTES = 256 * 1024;
/** Once this many writes wait, they are sent, so that the server works while more requests are read. */
const ENOUGH_WRITES = 24;

type Merger<Entry> = Coalescer<Entry[], void>;

/**
 * Sends one account's inserts, merging the small ones that arrive together. A send resolves once IoTDB has
 * acknowledged it, and rejects only with its own failure.
 */
export class InsertSender {
  // A call has one alignment, so each alignment is merged by itself.
  private readonly tablets = new Map<boolean, Merger<Piece>>();
  private readonly records = new Map<boolean, Merger<EncodedRecord>>();

  constructor(private readonly client: Client) {}

  send(
    { entries: pieces, bytes }: PackedCall<Piece>,
    options: InsertOptions,
    deadline: Deadline,
  ): Promise<void> {
    const { form, aligned, test } = options;
    // Merged strings would let a neighbour's value decide the type of a new series.
    if (test || form === 'strings') return insert(this.client, pieces, options, deadline);
    if (form === 'records')
      return this.sendRecords({ entries: pieces.map(encodeRecord), bytes }, aligned, deadline);
    const merger = this.tablets.get(aligned) ?? this.add(this.tablets, { form, aligned }, insert);
    return merger.submit(pieces, bytes, deadline);
  }

  sendRecords(
    { entries: records, bytes }: PackedCall<EncodedRecord>,
    aligned: boolean,
    deadline: Deadline,
  ): Promise<void> {
    const merger =
      this.records.get(aligned) ?? this.add(this.records, { form: 'records', aligned }, insertRecords);
    return merger.submit(records, bytes, deadline);
  }

  private add<Entry>(
    mergers: Map<boolean, Merger<Entry>>,
    options: InsertOptions,
    call: (client: Client, entries: Entry[], options: InsertOptions, deadline: Deadline) => Promise<void>,
  ): Merger<Entry> {
    const merger: Merger<Entry> = new Coalescer(
      (lists, deadline) =>
        call(
          this.client,
          lists.length === 1 ? lists[0] : ([] as Entry[]).concat(...lists),
          options,
          deadline,
        ),
      Math.min(MERGED_CALL_BYTES, callLimit(this.client.server.maxFrameBytes)),
      ENOUGH_WRITES,
    );
    mergers.set(options.aligned, merger);
    return merger;
  }
}
