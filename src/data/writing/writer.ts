import { Injectable } from '@nestjs/common';
import type { Draft, RecordDrafts, TableDraft } from '../../formats/draft.js';
import { Metrics } from '../../observability/metrics.js';
import type { DataContext } from '../data-context.js';
import { requireWritable } from '../path-scope/enforce.js';
import { type Outcome, rejectedPoints, type Stored } from './outcome.js';
import { TableWrite } from './table-write.js';
import { TreeWrite, type WriteOptions } from './tree-write.js';

/**
 * The one way by which points reach IoTDB, whatever format they came in. A write resolves once every value is
 * either acknowledged or known not to be stored. A 4xx error means that nothing was stored. After a 5xx error
 * any part may be stored, and sending the write again is safe.
 */
@Injectable()
export class Writer {
  constructor(private readonly metrics: Metrics) {}

  async write(
    ctx: DataContext,
    drafts: Draft[],
    options: WriteOptions,
    deadline = ctx.deadline,
  ): Promise<Outcome> {
    await requireWritable({ paths: ctx.paths, client: ctx.client, deadline }, drafts, ({ columns }) =>
      columns.map(({ measurement }) => measurement),
    );
    return this.count(await new TreeWrite(ctx, options, deadline).writeDrafts(drafts), options.test);
  }

  async writeRecords(ctx: DataContext, input: RecordDrafts, options: WriteOptions): Promise<Outcome> {
    if (ctx.paths.isLimited)
      await requireWritable(ctx, input.records.entries(), ({ shape }) => shape.measurements);
    return this.count(await new TreeWrite(ctx, options, ctx.deadline).writeRecords(input), options.test);
  }

  /** A missing table or column is created. Several drafts have the same table and columns, and later times each. */
  async writeTable(
    ctx: DataContext,
    drafts: TableDraft | TableDraft[],
    deadline = ctx.deadline,
  ): Promise<Outcome> {
    return this.count(await new TableWrite(ctx, [drafts].flat(), deadline).write());
  }

  private count({ written, rejected, bytes }: Stored, test = false): Outcome {
    if (!test) {
      this.metrics.pointsWritten.inc(written);
      this.metrics.writeBytes.inc(bytes);
      if (rejected.length > 0) this.metrics.pointsRejected.inc(rejectedPoints(rejected));
    }
    return { written, rejected };
  }
}
