import { Injectable } from '@nestjs/common';
import { type ArrowDraft, readArrow } from '../../formats/arrow/reader.js';
import type { Draft } from '../../formats/draft.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted, invalid } from '../../errors/faults.js';
import { readDevice } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Outcome } from '../../data/writing/outcome.js';
import { Writer } from '../../data/writing/writer.js';
import type { TabletOptions, Written } from '../inserts/inserts.dto.js';
import { toWritten } from '../inserts/inserts.service.js';

const MAX_REJECTED_ROWS = 1_000_000;
const MAX_WEIGHT_PER_BYTE = 16;

/** Gathers an upload's record batches up to the body cap, so that one within it is checked whole. */
async function* inPortions(
  upload: AsyncIterable<Buffer>,
  read: (chunks: AsyncIterable<Buffer>) => AsyncIterable<ArrowDraft>,
  bytes: number,
) {
  let received = 0;
  let weight = 0;
  let portion: Draft[] = [];
  async function* counted() {
    for await (const chunk of upload) {
      received += chunk.length;
      yield chunk;
    }
  }
  for await (const draft of read(counted())) {
    portion.push(draft);
    weight += draft.weight;
    if (received <= bytes && weight <= MAX_WEIGHT_PER_BYTE * bytes) continue;
    yield portion;
    portion = [];
    received = weight = 0;
  }
  yield portion;
}

@Injectable()
export class ArrowInserts {
  constructor(private readonly writer: Writer) {}

  async insert(ctx: RequestContext, upload: AsyncIterable<Buffer>, options: TabletOptions): Promise<Written> {
    if (options.device === undefined)
      throw invalid('/device', 'is missing; name the device of an Arrow stream with ?device=');
    const { maxBodyBytes } = ctx.settings;
    const { timeColumn, aligned, test } = options;
    const reading = {
      device: accepted(readDevice(options.device), '/device'),
      clock: ctx.clock(options),
      timeColumn,
      maxMessageBytes: 4 * maxBodyBytes,
    };
    const total: Outcome = { written: 0, rejected: [] };
    let rowsDone = 0;
    let rejectedRows = 0;
    try {
      for await (const drafts of inPortions(upload, (chunks) => readArrow(chunks, reading), maxBodyBytes)) {
        const deadline = ctx.nextStepDeadline();
        const { written, rejected } = await this.writer.write(
          ctx,
          drafts,
          { form: 'tablets', aligned, test },
          deadline,
        );
        const firstRows = drafts.map(({ times }) => (rowsDone += times.length) - times.length);
        total.written += written;
        for (const rejection of rejected) {
          total.rejected.push({
            ...rejection,
            rows: rejection.rows.map((row) => row + firstRows[rejection.index]),
          });
          rejectedRows += rejection.rows.length;
        }
        if (rejectedRows > MAX_REJECTED_ROWS)
          throw new GatewayError('REFUSED', `Too many values were rejected: ${total.rejected[0].reason}`);
      }
    } catch (error) {
      throw rowsDone > 0 && !test && error instanceof GatewayError
        ? stoppedAfter(error, total, rowsDone)
        : error;
    }
    return toWritten(total, options, false);
  }
}

function stoppedAfter(
  { code, message, status, iotdbCode, errors }: GatewayError,
  { written, rejected }: Outcome,
  rows: number,
): GatewayError {
  const entries = rejected.map(({ device, measurement, reason, rows }) => ({
    device,
    measurement,
    reason,
    points: rows.length,
    rows,
  }));
  return new GatewayError(code, `${message}. The stream's first ${rows} rows had been written by then`, {
    status,
    iotdbCode,
    errors,
    extensions: { written, rejected: entries },
  });
}
