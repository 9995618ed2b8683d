import { insertRecords, insertTablets } from '../calls/inserts.js';
import type { Client } from '../client.js';
import { Coalescer } from '../coalescer.js';
import type { EncodedRecord, EncodedTablet } from '../codec/values.js';
import type { Deadline } from '../deadline.js';
import { callLimit, type PackedCall } from './pieces.js';

const MERGED_CALL_BYTES = 256 * 1024;
/** Once this many writes wait, they are sent, so that the server works while more requests are read. */
const ENOUGH_WRITES = 24;

export type Encoded = EncodedRecord | EncodedTablet;

/**
 * Sends one account's inserts, merging the small ones that arrive together. A send resolves once IoTDB has
 * acknowledged it, and rejects only with its own failure.
 */
export class InsertSender {
  // A call has one form and one alignment, so each pair of them is merged by itself.
  private readonly mergers: (Coalescer<Encoded[], void> | undefined)[] = [];

  constructor(private readonly client: Client) {}

  /** The entries are either all tablets or all records. */
  send({ entries, bytes }: PackedCall<Encoded>, aligned: boolean, deadline: Deadline): Promise<void> {
    const asTablets = 'rowCount' in entries[0];
    const merger = (this.mergers[2 * Number(asTablets) + Number(aligned)] ??= this.merger(
      asTablets,
      aligned,
    ));
    return merger.submit(entries, bytes, deadline);
  }

  private merger(asTablets: boolean, aligned: boolean): Coalescer<Encoded[], void> {
    const { client } = this;
    return new Coalescer(
      (lists, deadline) => {
        const entries = lists.length === 1 ? lists[0] : ([] as Encoded[]).concat(...lists);
        return asTablets
          ? insertTablets(client, entries as EncodedTablet[], { aligned }, deadline)
          : insertRecords(client, entries as EncodedRecord[], { aligned }, deadline);
      },
      Math.min(MERGED_CALL_BYTES, callLimit(client.server.maxFrameBytes)),
      ENOUGH_WRITES,
    );
  }
}
