import { Injectable } from '@nestjs/common';
import { type Outcome, partialWrite, type Rejection } from '../../data/writing/outcome.js';
import { Writer } from '../../data/writing/writer.js';
import { isObject } from '../../runtime/is-object.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { RecordDrafts } from '../../formats/draft.js';
import { WriteSize } from '../../formats/write-limits.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { runInTurns, type Steps } from '../../runtime/turns.js';
import type {
  InsertOptions,
  InsertRecordsInput,
  InsertTabletsInput,
  TabletInput,
  Written,
} from './inserts.dto.js';
import { RecordReader } from './records.js';
import type { InsertTableInput } from './table-inserts.dto.js';
import { readTableRows, readTablets } from './tablets.js';

/** Each rejected value of a record is an entry of the reply, which must not grow without bound. */
const MAX_REJECTED_VALUES = 20_000;

function toWritten(outcome: Outcome, { test }: InsertOptions, listed: boolean, shown?: Rejection[]): Written {
  if (outcome.rejected.length > 0)
    throw partialWrite(test ? { ...outcome, written: 0 } : outcome, listed, shown);
  return test ? { written: 0, sent: outcome.written } : { written: outcome.written };
}

/** The Writer lists the records for each series, and the reply has an entry for each record. */
function byRecord(rejected: Rejection[]): Rejection[] {
  const entries: Rejection[] = [];
  for (const rejection of rejected)
    for (const index of rejection.rows.slice(0, MAX_REJECTED_VALUES - entries.length))
      entries.push({ ...rejection, index, rows: [0] });
  return entries.sort((a, b) => a.index - b.index);
}

@Injectable()
export class InsertsService {
  constructor(private readonly writer: Writer) {}

  /** This takes its input unchecked, because for one record a DTO would cost more than all the rest. */
  insertRecord(ctx: RequestContext, input: unknown, options: InsertOptions): Promise<Written> {
    const reading = new RecordReader(ctx.clock(options)).readOne(input);
    return this.writeRecords(ctx, reading, isObject(input) ? input : {}, options, false);
  }

  insertRecords(ctx: RequestContext, input: InsertRecordsInput, options: InsertOptions): Promise<Written> {
    const reading = new RecordReader(ctx.clock(options)).readMany(input);
    return this.writeRecords(ctx, reading, input, options, true);
  }

  insertTablet(ctx: RequestContext, input: TabletInput, options: InsertOptions): Promise<Written> {
    return this.insertTablets(ctx, { tablets: [input] }, options, false);
  }

  async insertTablets(
    ctx: RequestContext,
    { tablets, aligned }: InsertTabletsInput,
    options: InsertOptions,
    listed = true,
  ): Promise<Written> {
    const drafts = await runInTurns(
      readTablets(tablets, ctx.clock(options), listed, new WriteSize(ctx.ticket)),
    );
    const outcome = await this.writer.write(ctx, drafts, { form: 'tablets', aligned, test: options.test });
    return toWritten(outcome, options, listed);
  }

  async insertTable(ctx: RequestContext, input: InsertTableInput, options: TimeOptions): Promise<Written> {
    const drafts = await runInTurns(readTableRows(input, ctx.clock(options)));
    return toWritten(await this.writer.writeTable(ctx, drafts), {}, false);
  }

  private async writeRecords(
    ctx: RequestContext,
    reading: Steps<RecordDrafts>,
    flags: { aligned?: boolean | null; infer?: boolean | null },
    options: InsertOptions,
    listed: boolean,
  ): Promise<Written> {
    const outcome = await this.writer.writeRecords(ctx, await runInTurns(reading), {
      form: flags.infer ? 'strings' : 'records',
      aligned: flags.aligned ?? undefined,
      test: options.test,
    });
    return toWritten(outcome, options, listed, byRecord(outcome.rejected));
  }
}
