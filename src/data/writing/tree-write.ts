import type { Draft, RecordDrafts } from '../../formats/draft.js';
import { recordsToDrafts } from '../../formats/row-groups.js';
import { WriteSize } from '../../formats/write-limits.js';
import type { Column } from '../../iotdb/batch.js';
import { insert, type InsertOptions } from '../../iotdb/calls/inserts.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { encodeTablet, rowsAsRecords } from '../../iotdb/codec/values.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { StatusError } from '../../iotdb/statuses.js';
import {
  callLimit,
  encodedBytes,
  packCalls,
  type PackedCall,
  type Piece,
  pointsIn,
  sendable,
  splitToFit,
  tabletBytes,
} from '../../iotdb/write/pieces.js';
import { isRefusal, isWrongAlignment, Salvage } from '../../iotdb/write/salvage.js';
import type { Encoded } from '../../iotdb/write/sender.js';
import { runInTurns, type Steps, Turns } from '../../runtime/turns.js';
import type { DataContext } from '../data-context.js';
import { serverConverts } from './convert.js';
import { groupIntoTablets } from './device-records.js';
import { RecordEncoder } from './encode-records.js';
import { Rejections, type Stored, storedOf } from './outcome.js';
import { type BySeries, type Entry, pathOf, Plan } from './plan.js';
import { boundsOf, checkTimes, explainFailure, explainRefusal } from './refusals.js';
import { anyMayBeRounded, isSafeWithoutLookup } from './remembered-types.js';
import { stringPieces } from './strings.js';

export interface WriteOptions {
  /** `records` are sent as tablets where a device has several rows. `strings` is for `writeRecords` only. */
  form: InsertOptions['form'];
  /** Left out, a device keeps the alignment that it has, and a new one is not aligned. */
  aligned?: boolean;
  /** Sends through the server's test calls, which store nothing. `written` then counts what was sent. */
  test?: boolean;
  /** By default a cell that cannot be read as its type fails the whole write before anything is sent. */
  rejectMisfits?: boolean;
}

/** A piece is sorted without a pause, which takes time for each of its columns. */
const COLUMNS_PER_PIECE = 5000;

/** One write to the tree model, from its drafts to its outcome. */
export class TreeWrite {
  private turns: Turns | undefined;
  private hasStored = false;

  constructor(
    private readonly ctx: DataContext,
    private readonly options: WriteOptions,
    private readonly deadline: Deadline,
  ) {}

  /** `refused` tells that the server has already refused a part of this write, and may have stored the rest. */
  async writeDrafts(drafts: Draft[], refused = false): Promise<Stored> {
    const { ctx, options } = this;
    const plan = new Plan(ctx);
    const doubtful = await this.run(
      plan.begin(drafts, (device) => ctx.account.seriesTypes.remembered(device)),
    );
    let accepted = false;
    if (!refused) {
      if (doubtful.size > 0) await this.settle(plan, doubtful, !options.rejectMisfits);
      const pieces = await this.run(sendablePieces(plan));
      accepted = await this.sendPieces(pieces);
      if (accepted && !(await this.guessedWrong(plan))) return this.run(storedOf(pieces, 0, plan.rejections));
    }
    // A series may have another type than was assumed, so every type is looked up and all is sent again.
    const guesses = options.test ? [] : plan.forNewSeries.map((entry) => ({ entry, sent: entry.column }));
    await this.settle(plan, await this.run(plan.bySeries()), false);
    for (const { entry, sent } of guesses) await this.deleteConverted(entry, sent);
    const pieces = await this.run(sendablePieces(plan));
    if (!accepted && pieces.length === 0 && plan.conflicts === 0 && !options.rejectMisfits)
      plan.faults.throwIfAny();
    return this.run(storedOf(pieces, await this.salvage(pieces, plan.rejections), plan.rejections));
  }

  async writeRecords(input: RecordDrafts): Promise<Stored> {
    const { ctx, options, deadline } = this;
    if (options.form === 'strings') return this.writeStrings(input);
    if (options.test) return this.writeAsDrafts(input, false);
    const encoder = new RecordEncoder(ctx, input);
    const calls = await this.run(this.encode(input, encoder));
    if (!calls || !(await this.confirm(encoder))) return this.writeAsDrafts(input, false);
    await checkTimes(ctx.client, encoder, deadline);
    const accepted = await this.sendCalls(calls, (call) =>
      ctx.account.sender.send(call, options.aligned ?? false, deadline),
    );
    return accepted
      ? { written: encoder.points, bytes: encoder.bytes, rejected: [] }
      : this.writeAsDrafts(input, true);
  }

  private *encode(
    { records }: RecordDrafts,
    encoder: RecordEncoder,
  ): Steps<PackedCall<Encoded>[] | undefined> {
    const groups = yield* groupIntoTablets(records);
    const asTablets =
      groups &&
      !this.ctx.client.tabletCost.prefersRecords(groups, ({ rows, shape }) => [
        rows.length,
        shape.measurements.length,
      ]);
    const entries = yield* asTablets ? encoder.asTablets(groups) : encoder.asRecords();
    return entries && (yield* this.packEncoded(entries));
  }

  private async writeAsDrafts(input: RecordDrafts, refused: boolean): Promise<Stored> {
    return this.writeDrafts(await this.run(recordsToDrafts(input, new WriteSize(this.ctx.ticket))), refused);
  }

  /** The server parses these values, and so gives them their types. */
  private async writeStrings(input: RecordDrafts): Promise<Stored> {
    const pieces = await this.run(stringPieces(input, new WriteSize(this.ctx.ticket)));
    const rejections = new Rejections();
    const lost = (await this.sendPieces(pieces)) ? 0 : await this.salvage(pieces, rejections);
    return this.run(storedOf(pieces, lost, rejections));
  }

  private run<T>(steps: Steps<T>): T | Promise<T> {
    return runInTurns(steps, (this.turns ??= new Turns()));
  }

  /** Whether the series still have the types that the records were encoded with. */
  private async confirm({ doubtful }: RecordEncoder): Promise<boolean> {
    if (doubtful.length === 0) return true;
    const found = await this.ctx.account.seriesTypes.lookUp(doubtful, this.deadline);
    return doubtful.every((series) => found.get(pathOf(series)) === series.type);
  }

  private async settle(plan: Plan, series: BySeries, strict: boolean): Promise<void> {
    const names = Array.from(series.values(), ([first]) => first);
    await this.run(
      plan.settle(series, await this.ctx.account.seriesTypes.lookUp(names, this.deadline), strict),
    );
  }

  private *pack(pieces: Piece[]): Steps<PackedCall<Piece>[]> {
    const { maxFrameBytes } = this.ctx.client.server;
    return yield* packCalls(yield* splitToFit(pieces, maxFrameBytes, 'tree'), tabletBytes, maxFrameBytes);
  }

  /** Gives nothing if one entry is too large for a call, because only a piece can be split. */
  private *packEncoded(entries: Encoded[]): Steps<PackedCall<Encoded>[] | undefined> {
    const { maxFrameBytes } = this.ctx.client.server;
    const calls = yield* packCalls(entries, encodedBytes, maxFrameBytes);
    return calls.some(({ bytes }) => bytes > callLimit(maxFrameBytes)) ? undefined : calls;
  }

  private insertOptions(pieces: Piece[], flipped = false): InsertOptions {
    const { form, aligned = false, test } = this.options;
    const isTablets = form === 'records' && pieces.some(({ times }) => times.length > 1);
    return { form: isTablets ? 'tablets' : form, aligned: (pieces[0].aligned ?? aligned) !== flipped, test };
  }

  private async sendPieces(pieces: Piece[]): Promise<boolean> {
    const { ctx, deadline } = this;
    const calls = await this.run(this.pack(pieces));
    if (!this.options.test) await checkTimes(ctx.client, boundsOf(pieces), deadline);
    return this.sendCalls(calls, (call) => this.sendInQuickerForm(call));
  }

  private async sendInQuickerForm({ entries: pieces, bytes }: PackedCall<Piece>): Promise<void> {
    const { client, account } = this.ctx;
    const options = this.insertOptions(pieces);
    // Merged strings would let a neighbour's value decide the type of a new series.
    if (options.test || options.form === 'strings') return insert(client, pieces, options, this.deadline);
    const asRecords =
      options.form === 'records' ||
      client.tabletCost.prefersRecords(pieces, ({ times, columns }) => [times.length, columns.length]);
    const calls = asRecords
      ? await this.run(this.packEncoded(await this.run(rowsAsRecords(pieces))))
      : undefined;
    for (const call of calls ?? [{ entries: pieces.map(encodeTablet), bytes }]) {
      await account.sender.send(call, options.aligned, this.deadline);
      this.hasStored = true;
    }
  }

  /** False if the server refused a part. Calls go one by one, so that the last value of a time wins. */
  private async sendCalls<Call extends PackedCall<{ device: string; aligned?: boolean }>>(
    calls: Call[],
    send: (call: Call) => Promise<void>,
  ): Promise<boolean> {
    for (const call of calls)
      try {
        await send(call);
        this.hasStored = true;
      } catch (error) {
        if (!isRefusal(error))
          throw await explainFailure(this.ctx.client, error, call.entries, this.deadline);
        const namesAlignment = (call.entries[0].aligned ?? this.options.aligned) !== undefined;
        if (!this.hasStored && storedNothing(error, namesAlignment)) throw explainRefusal(error);
        return false;
      }
    return true;
  }

  /** Stores what the server will take, and returns how many points it would not. */
  private async salvage(pieces: Piece[], rejections: Rejections): Promise<number> {
    const { ctx, options, deadline } = this;
    let lost = 0;
    for (const { entries } of await this.run(this.pack(pieces))) {
      const salvage = new Salvage(
        (some, flipped) => insert(ctx.client, some, this.insertOptions(some, flipped), deadline),
        {
          anyAlignment: (entries[0].aligned ?? options.aligned) === undefined,
          parsedByServer: options.form === 'strings',
        },
      );
      await salvage.store(entries);
      for (const loss of salvage.losses) rejections.addLoss(loss);
      lost += pointsIn(salvage.losses.map(({ piece }) => piece));
    }
    return lost;
  }

  /**
   * Whether the server may have changed values of a series that seemed to be new. Another writer may have created
   * it first, or a template that the write has only just activated may have given it its type.
   */
  private async guessedWrong({ forNewSeries }: Plan): Promise<boolean> {
    const { ctx, options, deadline } = this;
    const atRisk = forNewSeries.filter(
      ({ column, source }) =>
        column &&
        (!isSafeWithoutLookup(ctx, column.type, column.type, source.stated !== undefined) ||
          anyMayBeRounded(column)),
    );
    if (options.test || atRisk.length === 0) return false;
    const types = await ctx.account.seriesTypes.lookUp(atRisk, deadline);
    return atRisk.some((entry) => (types.get(pathOf(entry)) ?? entry.column?.type) !== entry.column?.type);
  }

  /** Takes back the values that the server has converted from `sent`, and that their series cannot hold. */
  private async deleteConverted(entry: Entry, sent: Column | undefined): Promise<void> {
    const { client } = this.ctx;
    const { piece, column } = entry;
    if (!sent || !column?.nulls || sent.type === column.type) return;
    if (!serverConverts(client.server.capabilities, sent.type, column.type)) return;
    for (const [row, time] of piece.times.entries())
      if (column.nulls[row] && !sent.nulls?.[row])
        await deleteData(client, [pathOf(entry)], time, time, this.deadline);
  }
}

function* sendablePieces(plan: Plan): Steps<Piece[]> {
  const pieces: Piece[] = [];
  // A column of only nulls must not create its series.
  for (const piece of yield* plan.pieces(({ nulls }) => !nulls || nulls.includes(0))) {
    for (let start = 0; start < piece.columns.length; start += COLUMNS_PER_PIECE) {
      const end = start + COLUMNS_PER_PIECE;
      const [measurements, columns] = [piece.measurements.slice(start, end), piece.columns.slice(start, end)];
      pieces.push(...sendable({ ...piece, measurements, columns }));
      yield;
    }
  }
  return pieces;
}

/** The server checks privileges, names and alignment before it stores anything of a call. */
function storedNothing(error: StatusError, namesAlignment: boolean): boolean {
  return (
    error.failures.length === 0 &&
    (error.code === 'FORBIDDEN' || error.status === 400 || (namesAlignment && isWrongAlignment(error)))
  );
}
