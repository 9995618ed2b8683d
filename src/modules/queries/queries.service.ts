import { Injectable } from '@nestjs/common';
import { narrowPatterns } from '../../data/path-scope/enforce.js';
import { readOptionalTime } from '../../data/reading/range.js';
import type { Read, ReadResult } from '../../data/reading/read.js';
import { readAggregate } from '../../data/reading/tree/aggregate.js';
import { deviceHints } from '../../data/reading/tree/device-hints.js';
import { readRaw } from '../../data/reading/tree/raw.js';
import { checkNodeCount } from '../../dto/kinds.js';
import { accepted, invalid } from '../../errors/faults.js';
import { readEachInTurns } from '../../formats/lists.js';
import { readDevice, readMeasurement, readPattern, splitPath } from '../../iotdb/path.js';
import { Turns } from '../../runtime/turns.js';
import { lastResult, readLastPoints } from './last-result.js';
import type { AggregateQueryInput, LastQueryInput, RawQueryInput } from './queries.dto.js';
import { lookUpTags } from './series-tags.js';

async function pathsOfLast({ paths, device, measurements }: LastQueryInput): Promise<string[]> {
  if (paths && device === undefined && !measurements) return readEachInTurns(paths, '/paths', readPattern);
  if (paths || device === undefined || !measurements)
    throw invalid('/paths', 'give either "paths", or both "device" and "measurements"');
  const prefix = accepted(readDevice(device), '/device');
  checkNodeCount(measurements.length * (splitPath(prefix).length + 1));
  const names = await readEachInTurns(measurements, '/measurements', readMeasurement);
  return names.map((name) => `${prefix}.${name}`);
}

@Injectable()
export class QueriesService {
  async raw(read: Read, input: RawQueryInput): Promise<ReadResult> {
    return readRaw(read, await readEachInTurns(input.paths, '/paths', readPattern), input);
  }

  /** This never uses the server's call for one device, which skips the check of privileges. */
  async last(read: Read, input: LastQueryInput): Promise<ReadResult> {
    const since = readOptionalTime(input.since, read.clock, '/since');
    const patterns = await pathsOfLast(input);
    const points = await readLastPoints(read.ctx, await narrowPatterns(read.ctx, patterns), since);
    const found = points.map(({ path }) => path);
    return { ...lastResult(points), warnings: input.paths && (await deviceHints(read, patterns, found)) };
  }

  async aggregate(read: Read, input: AggregateQueryInput): Promise<ReadResult> {
    const selected = [];
    const turns = new Turns();
    for (const [at, { path, aggregations }] of input.select.entries()) {
      selected.push({ path: accepted(readPattern(path), `/select/${at}/path`), aggregations });
      if (turns.isOver) await turns.next();
    }
    return readAggregate(read, selected, input, (patterns, series, tags) =>
      lookUpTags(read.ctx, patterns, series, tags),
    );
  }
}
