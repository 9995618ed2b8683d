import { Injectable } from '@nestjs/common';
import { isObject } from '../../dto/kinds.js';
import { readEach } from '../../formats/lists.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { Draft } from '../../formats/draft.js';
import { readTime } from '../../formats/time.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { accepted, Faults, invalid } from '../../errors/faults.js';
import { readPattern } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { KnownRecords } from '../../data/writing/known-records.js';
import { type Outcome, partialWrite } from '../../data/writing/outcome.js';
import { Writer } from '../../data/writing/writer.js';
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
  async insertRecord(ctx: RequestContext, input: unknown, options: InsertOptions): Promise<Written> {
    const flags: RecordFlags = isObject(input) ? input : {};
    const feed = (known: KnownRecords) =>
      typeof (flags.aligned ?? false) === 'boolean' && addRecords(known, { records: [input] }, true);
    return toWritten(
      await this.writeRecords(ctx, feed, (reader) => reader.readOne(input), flags, options),
      options,
      false,
    );
  }

  async insertRecords(
    ctx: RequestContext,
    input: InsertRecordsInput,
    options: InsertOptions,
  ): Promise<Written> {
    const feed = (known: KnownRecords) => addRecords(known, input);
    return toWritten(
      await this.writeRecords(ctx, feed, (reader) => reader.readMany(input), input, options),
      options,
      true,
    );
  }

  async insertTablet(ctx: RequestContext, input: TabletInput, options: InsertOptions): Promise<Written> {
    const faults = new Faults();
    const draft = readTablet(input, ctx.clock(options), '', faults);
    faults.throwIfAny();
    const outcome = await this.writer.write(ctx, [draft], {
      form: 'tablets',
      aligned: input.aligned,
      test: options.test,
    });
    return toWritten(outcome, options, false);
  }

  async insertTablets(
    ctx: RequestContext,
    { tablets, aligned }: InsertTabletsInput,
    options: InsertOptions,
  ): Promise<Written> {
    const faults = new Faults();
    const clock = ctx.clock(options);
    const drafts = tablets.map((tablet, at) => ({
      ...readTablet(tablet, clock, `/tablets/${at}`, faults),
      aligned: tablet.aligned,
    }));
    faults.throwIfAny();
    return toWritten(
      await this.writer.write(ctx, drafts, { form: 'tablets', aligned, test: options.test }),
      options,
      true,
    );
  }

  async deleteData(ctx: RequestContext, input: DeleteDataInput, options: TimeOptions): Promise<void> {
    const clock = ctx.clock(options);
    const paths = readEach(input.paths, '/paths', readPattern);
    const start = input.start === undefined ? INT64_MIN : accepted(readTime(input.start, clock), '/start');
    const end = accepted(readTime(input.end, clock), '/end');
    if (start > end) throw invalid('/start', 'is later than "end"');
    await deleteData(ctx.client, paths, start, end, ctx.deadline);
  }

  private writeRecords(
    ctx: RequestContext,
    feed: (known: KnownRecords) => boolean,
    read: (reader: RecordReader) => Draft[],
    flags: RecordFlags,
    options: InsertOptions,
  ): Promise<Outcome> {
    const clock = ctx.clock(options);
    const { test } = options;
    const aligned = flags.aligned ?? undefined;
    const readDrafts = () => read(new RecordReader(clock));
    return flags.infer
      ? this.writer.writeStrings(ctx, asStrings(readDrafts()), { form: 'strings', aligned, test })
      : this.writer.writeRecords(ctx, clock, feed, readDrafts, { form: 'records', aligned, test });
  }
}
