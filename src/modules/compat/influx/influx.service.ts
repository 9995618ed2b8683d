import { Injectable } from '@nestjs/common';
import { findMerges } from '../../../formats/line-protocol/merges.js';
import { readLines } from '../../../formats/line-protocol/reader.js';
import { currentTime } from '../../../formats/time.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { DatabasesService } from '../../databases/databases.service.js';
import { Metrics } from '../../../observability/metrics.js';
import { Writer } from '../../../data/writing/writer.js';
import { throwIfLost, traceRejections } from './losses.js';
import { type Parameters, readCreateDatabase, type Target } from './parameters.js';

let lastNow = 0n;

/**
 * The time for lines without one, in whole units as in InfluxDB. It rises with every request, so that two
 * of the same millisecond stay apart on a finer server, and count as floored on any other.
 */
function timeOfArrival(nanosPerUnit: bigint): bigint {
  const clock = currentTime('ns');
  lastNow = (lastNow >= clock && lastNow < clock + 999_000n ? lastNow : clock) + 1000n;
  return lastNow - (lastNow % nanosPerUnit);
}

@Injectable()
export class InfluxService {
  constructor(
    private readonly writer: Writer,
    private readonly databases: DatabasesService,
    private readonly metrics: Metrics,
  ) {}

  /** Stores all that can be stored, even beside bad lines: after a 4xx a collector throws its batch away. */
  async write(ctx: RequestContext, target: Target, body: Buffer = Buffer.alloc(0)): Promise<void> {
    const deadline = ctx.deadline;
    const clock = ctx.clock();
    const { drafts, badLines } = readLines(body, {
      ...target,
      clock,
      now: timeOfArrival(target.nanosPerUnit),
    });
    const options = { form: 'tablets', rejectMisfits: true } as const;
    const { written, rejected } = await this.writer.write(ctx, drafts, options, deadline);
    const { refused, refusedRows } = traceRejections(drafts, rejected);
    const { floored, merged } = findMerges(drafts, clock.precision, refusedRows);
    this.metrics.pointsRejected.inc(badLines.count);
    this.metrics.pointsFloored.inc(floored);
    this.metrics.pointsMerged.inc(merged.count);
    throwIfLost({ badLines, refused, merged }, written, clock.precision);
  }

  /** Telegraf asks for this at every start. In InfluxQL, a database that exists is no error. */
  async createDatabase(ctx: RequestContext, query: Parameters, form: Buffer | undefined) {
    try {
      await this.databases.create(ctx, readCreateDatabase(query, form));
    } catch (error) {
      if (!(error instanceof GatewayError && error.code === 'ALREADY_EXISTS')) throw error;
    }
    return { results: [{ statement_id: 0 }] };
  }
}
