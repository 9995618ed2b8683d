import { Injectable } from '@nestjs/common';
import { isObject } from '../../common/dto/kinds.js';
import { readEach } from '../../common/dto/lists.js';
import type { TimeOptions } from '../../common/dto/options.dto.js';
import type { Draft } from '../../formats/draft.js';
import { readTime } from '../../formats/time.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { accepted, Faults, invalid } from '../../iotdb/errors.js';
import { readPattern } from '../../iotdb/path.js';
import type { Call } from '../auth/call.js';
import type { KnownRecords } from '../writing/known-records.js';
import { type Outcome, partialWrite } from '../writing/outcome.js';
import { Writer } from '../writing/writer.js';
import type {
  DeleteDataInput,
  InsertOptions,
  InsertRecordsInput,
  InsertTabletsInput,
  TabletInput,
  Written,
} from './inserts.dto.js';
import { addRecords } from './known-records.js';
import { asStrings, RecordReader } from './records.js';
import { readTablet } from './tablets.js';

interface RecordFlags {
  aligned?: boolean | null;
  infer?: boolean | null;
}

export function toWritten(outcome: Outcome, { test }: InsertOptions, listed: boolean): Written {
  if (outcome.rejected.length > 0) throw partialWrite(test ? { ...outcome, written: 0 } : outcome, listed);
  return test ? { written: 0, sent: outcome.written } : { written: outcome.written };
}

@Injectable()
export class InsertsService {
  constructor(private readonly writer: Writer) {}

  /** Takes its input unchecked: for one record, a DTO would cost more than all the rest. */
  async insertRecord(call: Call, input: unknown, options: InsertOptions): Promise<Written> {
    const flags: RecordFlags = isObject(input) ? input : {};
    const feed = (known: KnownRecords) =>
      typeof (flags.aligned ?? false) === 'boolean' && addRecords(known, { records: [input] }, true);
    return toWritten(
      await this.writeRecords(call, feed, (reader) => reader.readOne(input), flags, options),
      options,
      false,
    );
  }

  async insertRecords(call: Call, input: InsertRecordsInput, options: InsertOptions): Promise<Written> {
    const feed = (known: KnownRecords) => addRecords(known, input);
    return toWritten(
      await this.writeRecords(call, feed, (reader) => reader.readMany(input), input, options),
      options,
      true,
    );
  }

  async insertTablet(call: Call, input: TabletInput, options: InsertOptions): Promise<Written> {
    const faults = new Faults();
    const draft = readTablet(input, call.clock(options), '', faults);
    faults.throwIfAny();
    const outcome = await this.writer.write(call, [draft], {
      form: 'tablets',
      aligned: input.aligned,
      test: options.test,
    });
    return toWritten(outcome, options, false);
  }

  async insertTablets(
    call: Call,
    { tablets, aligned }: InsertTabletsInput,
    options: InsertOptions,
  ): Promise<Written> {
    const faults = new Faults();
    const clock = call.clock(options);
    const drafts = tablets.map((tablet, at) => ({
      ...readTablet(tablet, clock, `/tablets/${at}`, faults),
      aligned: tablet.aligned,
    }));
    faults.throwIfAny();
    return toWritten(
      await this.writer.write(call, drafts, { form: 'tablets', aligned, test: options.test }),
      options,
      true,
    );
  }

  async deleteData(call: Call, input: DeleteDataInput, options: TimeOptions): Promise<void> {
    const clock = call.clock(options);
    const paths = readEach(input.paths, '/paths', readPattern);
    const start = input.start === undefined ? INT64_MIN : accepted(readTime(input.start, clock), '/start');
    const end = accepted(readTime(input.end, clock), '/end');
    if (start > end) throw invalid('/start', 'is later than "end"');
    await deleteData(call.client, paths, start, end, call.changeDeadline());
  }

  private writeRecords(
    call: Call,
    feed: (known: KnownRecords) => boolean,
    read: (reader: RecordReader) => Draft[],
    flags: RecordFlags,
    options: InsertOptions,
  ): Promise<Outcome> {
    const clock = call.clock(options);
    const { test } = options;
    const aligned = flags.aligned ?? undefined;
    const readDrafts = () => read(new RecordReader(clock));
    return flags.infer
      ? this.writer.writeStrings(call, asStrings(readDrafts()), { form: 'strings', aligned, test })
      : this.writer.writeRecords(call, clock, feed, readDrafts, { form: 'records', aligned, test });
  }
}
