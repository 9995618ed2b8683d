import { Inject, Injectable } from '@nestjs/common';
import { findMerges } from '../../../formats/line-protocol/merges.js';
import { readLines } from '../../../formats/line-protocol/reader.js';
import { currentTime, formatIsoTime, UTC } from '../../../formats/time.js';
import { WriteSize } from '../../../formats/write-limits.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { DatabasesService } from '../../databases/databases.service.js';
import { LOGGER, type Logger } from '../../../observability/logger.js';
import { runInTurns } from '../../../runtime/turns.js';
import { outsideScope } from '../../../data/path-scope/path-scope.js';
import { Metrics } from '../../../observability/metrics.js';
import { Writer } from '../../../data/writing/writer.js';
import { throwIfLost, traceRejections } from './losses.js';
import { type Parameters, readCreateDatabase, type Target } from './parameters.js';

const QUIET_MS = 60_000;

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
  private quietUntil = 0;

  constructor(
    @Inject(LOGGER) private readonly logger: Logger,
    private readonly writer: Writer,
    private readonly databases: DatabasesService,
    private readonly metrics: Metrics,
  ) {}

  /**
   * Stores all that can be stored, even beside bad lines, because a collector throws its batch away after a 4xx.
   * It resolves to a warning if a time looks as if it were in another unit.
   */
  async write(
    ctx: RequestContext,
    target: Target,
    body: Buffer = Buffer.alloc(0),
  ): Promise<string | undefined> {
    const clock = ctx.clock();
    const lines = await runInTurns(
      readLines(body, {
        ...target,
        clock,
        size: new WriteSize(ctx.ticket),
        now: timeOfArrival(target.nanosPerUnit === 'auto' ? 1n : target.nanosPerUnit),
      }),
    );
    const { drafts, badLines, unlikely } = lines;
    if (target.allOrNothing) badLines.throwIfAny();
    const options = { form: 'records', rejectMisfits: !target.allOrNothing } as const;
    const { written, rejected } = await (drafts
      ? this.writer.write(ctx, drafts, options)
      : this.writer.writeRecords(ctx, lines, options));
    const { refused, refusedRecords } = await runInTurns(traceRejections(rejected, lines.locate));
    const { floored, merged } = await runInTurns(findMerges(lines, refusedRecords));
    this.metrics.pointsRejected.inc(badLines.count);
    this.metrics.pointsFloored.inc(floored);
    this.metrics.pointsMerged.inc(merged.count);
    throwIfLost({ badLines, refused, merged }, written, clock.precision);
    if (!unlikely) return undefined;
    const time = formatIsoTime(unlikely.nanos, { precision: 'ns', unit: 'ns', zone: UTC });
    const warning = `The time on line ${unlikely.line} was stored as ${time}. If that is wrong, set precision to the unit of the timestamps`;
    // A collector repeats its mistake with every batch.
    if (performance.now() >= this.quietUntil) {
      this.quietUntil = performance.now() + QUIET_MS;
      this.logger.warn({ requestId: ctx.requestId, database: target.prefix[1] }, warning);
    }
    return warning;
  }

  /** Telegraf asks for this at every start. In InfluxQL, a database that exists is no error. */
  async createDatabase(ctx: RequestContext, query: Parameters, form: Buffer | undefined) {
    const name = readCreateDatabase(query, form);
    if (!ctx.paths.showsNode(name)) throw outsideScope(name);
    try {
      // A limited key or token may not create a database, but its first write will.
      if (!ctx.paths.isLimited && !ctx.caller.writeOnly) await this.databases.create(ctx, name);
    } catch (error) {
      if (!(error instanceof GatewayError && error.code === 'ALREADY_EXISTS')) throw error;
    }
    return { results: [{ statement_id: 0 }] };
  }
}
