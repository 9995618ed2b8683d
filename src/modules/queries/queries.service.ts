import { Injectable } from '@nestjs/common';
import { readEach } from '../../common/dto/lists.js';
import type { TimeOptions } from '../../common/dto/options.dto.js';
import type { Result } from '../../iotdb/batch.js';
import { queryRaw, type ReadOptions } from '../../iotdb/calls/queries.js';
import { accepted, invalid } from '../../iotdb/errors.js';
import { readDevice, readMeasurement, readPattern } from '../../iotdb/path.js';
import type { Call } from '../auth/call.js';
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
  raw(call: Call, input: RawQueryInput, times: TimeOptions, options: ReadOptions): Promise<Result> {
    const { limit, order } = input;
    const paths = readEach(input.paths, '/paths', readPattern);
    return queryRaw(
      call.client,
      paths,
      { ...readRange(input, call.clock(times)), limit, order },
      call.deadline,
      options,
    );
  }

  /** Never the server's one-device call, which skips the check of privileges. */
  async last(call: Call, input: LastQueryInput, times: TimeOptions): Promise<Result> {
    const since = readOptionalTime(input.since, call.clock(times), '/since');
    return await readLast(call, pathsOfLast(input), since);
  }

  aggregate(
    call: Call,
    input: AggregateQueryInput,
    times: TimeOptions,
    options: ReadOptions,
  ): Promise<Result> {
    const select = input.select.flatMap(({ path: given, aggregations }, at) => {
      const path = accepted(readPattern(given), `/select/${at}/path`);
      return aggregations.map((aggregation) => ({ path, aggregation }));
    });
    return aggregate(call, select, input, call.clock(times), options);
  }
}
