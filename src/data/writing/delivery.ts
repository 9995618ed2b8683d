import type { Draft } from '../../formats/draft.js';
import { insert, type InsertOptions } from '../../iotdb/calls/inserts.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { hasStatus, STATUS, type StatusError } from '../../iotdb/statuses.js';
import { type PackedCall, packCalls, type Piece, pointsIn } from '../../iotdb/write/pieces.js';
import { isRefusal, Salvage } from '../../iotdb/write/salvage.js';
import type { DataContext } from '../data-context.js';
import type { Rejections } from './outcome.js';

export interface WriteOptions {
  /** `records` needs drafts of one row each. */
  form: InsertOptions['form'];
  /** Left out, a device keeps the alignment that it has, and a new one is not aligned. */
  aligned?: boolean;
  /** Sends through the server's test calls, which store nothing; `written` then counts what was sent. */
  test?: boolean;
  /** By default a cell that cannot be read as its type fails the whole write before anything is sent. */
  rejectMisfits?: boolean;
}

/** One write, from its first call to its outcome. */
export interface Job {
  ctx: DataContext;
  deadline: Deadline;
  options: WriteOptions;
  drafts?: Draft[];
}

function insertOptions({ form, aligned = false, test }: WriteOptions, flipped = false): InsertOptions {
  return { form, aligned: aligned !== flipped, test };
}

/** The calls that carry `pieces`, in order. One call has one alignment. */
function pack({ ctx, options, drafts }: Job, pieces: Piece[]): [PackedCall, WriteOptions][] {
  const runs: { aligned: boolean | undefined; pieces: Piece[] }[] = [];
  for (const piece of pieces) {
    const aligned = drafts?.[piece.origin].aligned ?? options.aligned;
    if (runs.length === 0 || runs[runs.length - 1].aligned !== aligned) runs.push({ aligned, pieces: [] });
    runs[runs.length - 1].pieces.push(piece);
  }
  return runs.flatMap(({ aligned, pieces: run }) =>
    packCalls(run, ctx.client.server.maxFrameBytes).map((packed): [PackedCall, WriteOptions] => [
      packed,
      { ...options, aligned },
    ]),
  );
}

/** The server checks privileges, names, times and alignment before it stores anything of a call. */
function storedNothing(error: StatusError, { aligned }: WriteOptions): boolean {
  return (
    error.failures.length === 0 &&
    (error.code === 'FORBIDDEN' ||
      error.status === 400 ||
      (aligned !== undefined && hasStatus(error, STATUS.wrongAlignment)))
  );
}

export function explainRefusal(error: StatusError): GatewayError {
  if (error.code !== 'INVALID_SQL') return error;
  const advice = /precision/i.test(error.message)
    ? ' If the times are in another unit, name it with ?precision=.'
    : '';
  return new GatewayError('VALIDATION_FAILED', error.message + advice, { iotdbCode: error.iotdbCode });
}

/** Returns only for a refusal after which a part of the write may be stored. */
export function throwUnlessPartial(error: unknown, firstCall: boolean, options: WriteOptions): void {
  if (!isRefusal(error)) throw error;
  if (firstCall && storedNothing(error, options)) throw explainRefusal(error);
}

/** False if the server refused some of it. Calls go one by one, so that the last value of a time wins. */
export async function sendWhole(job: Job, pieces: Piece[]): Promise<boolean> {
  const { ctx, deadline } = job;
  let first = true;
  for (const [packed, options] of pack(job, pieces)) {
    try {
      await ctx.account.sender.send(packed, insertOptions(options), deadline);
    } catch (error) {
      throwUnlessPartial(error, first, options);
      return false;
    }
    first = false;
  }
  return true;
}

/** Stores what the server will take, and returns how many points it would not. */
export async function salvage(job: Job, pieces: Piece[], rejections: Rejections): Promise<number> {
  const { ctx, deadline } = job;
  let lost = 0;
  for (const [packed, options] of pack(job, pieces)) {
    const salvage = new Salvage(
      (some, flipped) => insert(ctx.client, some, insertOptions(options, flipped), deadline),
      {
        anyAlignment: options.aligned === undefined,
        parsedByServer: options.form === 'strings',
      },
    );
    await salvage.store(packed.pieces);
    for (const loss of salvage.losses) rejections.addLoss(loss);
    lost += pointsIn(salvage.losses.map(({ piece }) => piece));
  }
  return lost;
}
