import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Draft, TableDraft } from '../../formats/draft.js';
import type { Clock } from '../../formats/time.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { valueBytes } from '../../iotdb/codec/values.js';
import { type PackedRecords, packRecords, type Piece, pointsIn } from '../../iotdb/write/pieces.js';
import type { DataContext } from '../data-context.js';
import { Metrics } from '../../observability/metrics.js';
import { convertColumn, mayBeRounded } from './convert.js';
import { type Job, salvage, sendWhole, throwUnlessPartial, type WriteOptions } from './delivery.js';
import { KnownRecords } from './known-records.js';
import { type Outcome, rejectedPoints, Rejections } from './outcome.js';
import { Plan } from './plan.js';
import { TableWrite } from './table-write.js';
import { tableScope } from '../table-scope.js';

const TIME_BYTES = 8;
/** A write of more drafts lets other requests in between its steps. */
const MANY_DRAFTS = 2000;

/** The one way by which points reach IoTDB, whatever format they came in. */
@Injectable()
export class Writer {
  constructor(private readonly metrics: Metrics) {}

  /**
   * Resolves once every value is either acknowledged or known not to be stored. A 4xx error means that
   * nothing was stored; after a 5xx error any part may be, and sending the write again is safe.
   */
  write(ctx: DataContext, drafts: Draft[], options: WriteOptions, deadline = ctx.deadline): Promise<Outcome> {
    return this.store({ ctx, deadline, options, drafts }, drafts);
  }

  /** As `write`, for rows of one table. A missing table or column is created. */
  async writeTable(ctx: DataContext, draft: TableDraft, deadline = ctx.deadline): Promise<Outcome> {
    const write = new TableWrite(ctx.client, tableScope(ctx, draft.database), draft, deadline);
    await write.run();
    return this.conclude({}, write.sent, write.lost, write.rejections);
  }

  /** Writes records by the fast path if `feed` can give it all of them, and else those of `readDrafts`. */
  writeRecords(
    ctx: DataContext,
    clock: Clock,
    feed: (known: KnownRecords) => boolean,
    readDrafts: () => Draft[],
    options: WriteOptions,
  ): Promise<Outcome> {
    const known = new KnownRecords(ctx.account.seriesTypes, clock);
    const calls = !options.test && feed(known) && packRecords(known.records, ctx.client.server.maxFrameBytes);
    if (!calls) return this.write(ctx, readDrafts(), options);
    return this.storeKnown({ ctx, deadline: ctx.deadline, options }, known, calls, readDrafts);
  }

  private async storeKnown(
    job: Job,
    known: KnownRecords,
    calls: PackedRecords[],
    readDrafts: () => Draft[],
  ): Promise<Outcome> {
    const { ctx, deadline, options } = job;
    for (const packed of calls)
      try {
        await ctx.account.sender.sendRecords(
          packed.records,
          packed.bytes,
          options.aligned ?? false,
          deadline,
        );
      } catch (error) {
        throwUnlessPartial(error, packed === calls[0], options);
        const drafts = readDrafts();
        return this.store({ ...job, drafts }, drafts, true);
      }
    let bytes = -known.points;
    for (const { values } of known.records) bytes += TIME_BYTES + values.length;
    this.metrics.pointsWritten.inc(known.points);
    this.metrics.writeBytes.inc(bytes);
    return { written: known.points, rejected: [] };
  }

  /** `refused` tells that the server has already refused a part of this write, and may have stored the rest. */
  private async store(job: Job, drafts: Draft[], refused = false): Promise<Outcome> {
    const { ctx, deadline, options } = job;
    const large = drafts.length > MANY_DRAFTS;
    if (large) await yieldToOthers();
    const plan = new Plan(drafts, ctx.account.seriesTypes);
    const doubtful = refused ? [] : plan.settleFromMemory();
    if (large) await yieldToOthers();
    if (doubtful.length > 0) await plan.settle(deadline, doubtful);
    if (!options.rejectMisfits) plan.faults.throwIfAny();
    let pieces = plan.pieces();
    let lost = 0;
    if (large) await yieldToOthers();
    if (refused || !(await sendWhole(job, pieces))) {
      await plan.settle(deadline);
      pieces = plan.pieces();
      if (pieces.length === 0 && plan.conflicts === 0 && !options.rejectMisfits) plan.faults.throwIfAny();
      lost = await salvage(job, pieces, plan.rejections);
    }
    if (plan.forNewSeries.length > 0 && lost === 0 && !options.test)
      lost = await this.undoRounding(job, plan, drafts);
    return this.conclude(options, pieces, lost, plan.rejections);
  }

  /** For records of text that the server parses, and so gives their types to. */
  async writeStrings(ctx: DataContext, pieces: Piece[], options: WriteOptions): Promise<Outcome> {
    const job = { ctx, deadline: ctx.deadline, options };
    const rejections = new Rejections();
    const lost = (await sendWhole(job, pieces)) ? 0 : await salvage(job, pieces, rejections);
    return this.conclude(options, pieces, lost, rejections);
  }

  /** Counts a write in the metrics, and gives its outcome. `lost` points of `pieces` were not stored. */
  conclude(
    { test }: Pick<WriteOptions, 'test'>,
    pieces: Piece[],
    lost: number,
    rejections: Rejections,
  ): Outcome {
    const sent = pointsIn(pieces);
    const outcome = { written: sent - lost, rejected: rejections.list };
    if (test) return outcome;
    let bytes = 0;
    for (const { times, columns } of pieces) {
      bytes += times.byteLength;
      for (const column of columns) bytes += valueBytes(column);
    }
    this.metrics.pointsWritten.inc(outcome.written);
    if (sent > 0) this.metrics.writeBytes.inc(Math.round((bytes * outcome.written) / sent));
    if (outcome.rejected.length > 0) this.metrics.pointsRejected.inc(rejectedPoints(outcome.rejected));
    return outcome;
  }

  /** Another writer may have created a new series first, with a type that the server rounded ours into. */
  private async undoRounding({ ctx, deadline }: Job, plan: Plan, drafts: Draft[]): Promise<number> {
    const atRisk = plan.forNewSeries.filter(({ column }) => column && mayBeRounded(column));
    if (atRisk.length === 0) return 0;
    const types = await ctx.account.seriesTypes.lookUp(atRisk, deadline);
    const rounded: { path: string; time: bigint }[] = [];
    for (const { index, device, measurement, column } of atRisk) {
      const path = `${device}.${measurement}`;
      if (!column) continue;
      convertColumn(column, types.get(path) ?? column.type, (row, detail) => {
        plan.rejections.add(index, device, measurement, detail, row);
        rounded.push({ path, time: drafts[index].times[row] });
      });
    }
    for (const { path, time } of rounded) await deleteData(ctx.client, [path], time, time, deadline);
    return rounded.length;
  }
}
