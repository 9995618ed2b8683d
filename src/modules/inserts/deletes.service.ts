import { Injectable } from '@nestjs/common';
import { narrowEach } from '../../data/path-scope/enforce.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import { accepted, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { readEach } from '../../formats/lists.js';
import { readRelativeTime } from '../../formats/duration.js';
import { querySql } from '../../iotdb/calls/queries.js';
import { selectSql, sqlColumn } from '../../iotdb/calls/range-sql.js';
import { deleteData } from '../../iotdb/calls/schema.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { readPattern } from '../../iotdb/path.js';
import { lookUpTypes } from '../../iotdb/series-types.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { DeleteDataInput } from './inserts.dto.js';

/** A query over no time at all needs no privilege beyond the one to delete. */
async function matchesSeries({ client, deadline }: RequestContext, patterns: string[]): Promise<boolean> {
  for (const pattern of patterns) {
    const sql = selectSql([sqlColumn(pattern)], { start: 0n, end: 0n }, client.server.precision);
    const result = await querySql(client, `${sql} SLIMIT 1`, deadline, { lane: 'write' });
    result.close();
    if (result.columns.length > 1) return true;
  }
  return false;
}

@Injectable()
export class DeletesService {
  /** IoTDB reports success for a path that matches nothing, so every path is checked before any is deleted. */
  async deleteData(ctx: RequestContext, input: DeleteDataInput, options: TimeOptions): Promise<void> {
    const { client, deadline } = ctx;
    const clock = ctx.clock(options);
    const paths = readEach(input.paths, '/paths', readPattern);
    const start =
      input.start === undefined ? INT64_MIN : accepted(readRelativeTime(input.start, clock), '/start');
    const end = accepted(readRelativeTime(input.end, clock), '/end');
    if (start > end) throw invalid('/start', 'is later than "end"');
    const narrowed = await narrowEach(ctx, paths);
    const exact = await lookUpTypes(
      client,
      paths.filter((path) => !path.includes('*')),
      deadline,
      'write',
    );
    for (const [at, path] of paths.entries()) {
      if (exact.has(path) || (await matchesSeries(ctx, narrowed[at]))) continue;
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
      detail = (await matchesSeries(ctx, (await narrowEach(ctx, [below]))[0]))
        ? `${path} is a device or another inner node, not a series. For all the series below it, use ${below}`
        : `${detail}. For the series below a device, end its path with .**`;
    return new GatewayError('NOT_FOUND', `${detail}. Nothing was deleted`, { errors: [{ pointer, detail }] });
  }
}
