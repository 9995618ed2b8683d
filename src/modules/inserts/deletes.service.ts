import { Injectable } from '@nestjs/common';
import { narrowEach } from '../../data/path-scope/enforce.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import { accepted, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { readEachInTurns } from '../../formats/lists.js';
import { readRelativeTime } from '../../formats/duration.js';
import { seriesAmong } from '../../iotdb/calls/aliases.js';
import { querySql } from '../../iotdb/calls/queries.js';
import { selectSql, sqlColumn } from '../../iotdb/calls/range-sql.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { isWildcard, readPattern, splitSeries } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { DeleteDataInput } from './inserts.dto.js';

/** What a read of `pattern` would find. A query over no time at all needs no privilege beyond the one to delete. */
async function namesMatching(
  { client, deadline }: RequestContext,
  pattern: string,
  clause = '',
): Promise<string[]> {
  const sql = selectSql([sqlColumn(pattern)], { start: 0n, end: 0n }, client.server);
  const result = await querySql(client, sql + clause, deadline, { lane: 'write' });
  result.close();
  return result.columns.slice(1).map(({ name }) => name);
}

/** A read also finds a series by its alias, but a deletion does not. */
async function matchOf(ctx: RequestContext, patterns: string[]): Promise<'series' | 'alias' | 'nothing'> {
  const hasSeries = async (names: string[]) =>
    (await seriesAmong(ctx.client, names, ctx.deadline, 'write')).size > 0;
  let match: 'alias' | 'nothing' = 'nothing';
  for (const pattern of patterns) {
    const first = await namesMatching(ctx, pattern, ' SLIMIT 1');
    if (first.length === 0) continue;
    if (isWildcard(splitSeries(pattern).measurement)) return 'series';
    if ((await hasSeries(first)) || (await hasSeries(await namesMatching(ctx, pattern)))) return 'series';
    match = 'alias';
  }
  return match;
}

function nothingDeleted(pointer: string, detail: string): GatewayError {
  return new GatewayError('NOT_FOUND', `${detail}. Nothing was deleted`, { errors: [{ pointer, detail }] });
}

@Injectable()
export class DeletesService {
  /** IoTDB reports success for a path that matches nothing, so every path is checked before any is deleted. */
  async deleteData(ctx: RequestContext, input: DeleteDataInput, options: TimeOptions): Promise<void> {
    const { client, deadline } = ctx;
    const clock = ctx.clock(options);
    const paths = await readEachInTurns(input.paths, '/paths', readPattern);
    const start =
      input.start === undefined ? INT64_MIN : accepted(readRelativeTime(input.start, clock), '/start');
    const end = accepted(readRelativeTime(input.end, clock), '/end');
    if (start > end) throw invalid('/start', 'is later than "end"');
    const narrowed = await narrowEach(ctx, paths);
    const exact = await seriesAmong(
      client,
      paths.filter((path) => !path.includes('*')),
      deadline,
      'write',
    );
    for (const [at, path] of paths.entries()) {
      const match = exact.has(path) ? 'series' : await matchOf(ctx, narrowed[at]);
      if (match === 'series') continue;
      if (match === 'alias')
        throw nothingDeleted(`/paths/${at}`, `${path} ends in an alias; give the name of the series instead`);
      // A series is also hidden from an account that may not use it. Then this deletion fails with a 403.
      if (narrowed[at].length > 0) await deleteData(client, narrowed[at], start, end, deadline);
      throw await this.noSuchSeries(ctx, path, `/paths/${at}`);
    }
    await deleteData(client, narrowed.flat(), start, end, deadline);
  }

  private async noSuchSeries(ctx: RequestContext, path: string, pointer: string): Promise<GatewayError> {
    const below = `${path}.**`;
    let detail = `${path} matches no series`;
    if (!path.endsWith('.**'))
      detail =
        (await matchOf(ctx, (await narrowEach(ctx, [below]))[0])) === 'series'
          ? `${path} is a device or another inner node, not a series. For all the series below it, use ${below}`
          : `${detail}. For the series below a device, end its path with .**`;
    return nothingDeleted(pointer, detail);
  }
}
