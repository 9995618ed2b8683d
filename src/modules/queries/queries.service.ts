import { Injectable } from '@nestjs/common';
import { readEach } from '../../formats/lists.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { Result } from '../../iotdb/batch.js';
import { queryRaw, type ReadOptions } from '../../iotdb/calls/queries.js';
import { accepted, invalid } from '../../errors/faults.js';
import { readDevice, readMeasurement, readPattern } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { aggregate } from './aggregate.js';
import { readLast } from './last-result.js';
import type { AggregateQueryInput, LastQueryInput, RawQueryInput } from './queries.dto.js';
import { readOptionalTime, readRange } from './range.js';

function pathsOfLast({ paths, device, measurements }: LastQueryInput): string[] {
  if (paths && device === undefined && !measurements) return readEach(paths, '/paths', readPattern);
  if (paths || device === undefined || !measurements)
    throw invalid('/paths', 'give either "paths", or both "device" and "measurements"');
  const prefix = accepted(readDevice(device), '/device');
  return readEach(measurements, '/measurements', readMeasurement).map(
    (measurement) => `${prefix}.${measurement}`,
  );
}

@Injectable()
export class QueriesService {
  raw(ctx: RequestContext, input: RawQueryInput, times: TimeOptions, options: ReadOptions): Promise<Result> {
    const { limit, order } = input;
    const paths = readEach(input.paths, '/paths', readPattern);
    return queryRaw(
      ctx.client,
      paths,
      { ...readRange(input, ctx.clock(times)), limit, order },
      ctx.deadline,
      options,
    );
  }

  /** Never the server's one-device call, which skips the check of privileges. */
  async last(ctx: RequestContext, input: LastQueryInput, times: TimeOptions): Promise<Result> {
    const since = readOptionalTime(input.since, ctx.clock(times), '/since');
    return await readLast(ctx, pathsOfLast(input), since);
  }

  aggregate(
    ctx: RequestContext,
    input: AggregateQueryInput,
    times: TimeOptions,
    options: ReadOptions,
  ): Promise<Result> {
    const select = input.select.flatMap(({ path: given, aggregations }, at) => {
      const path = accepted(readPattern(given), `/select/${at}/path`);
      return aggregations.map((aggregation) => ({ path, aggregation }));
    });
    return aggregate(ctx, select, input, ctx.clock(times), options);
  }
}
