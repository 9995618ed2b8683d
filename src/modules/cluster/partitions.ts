import { Injectable } from '@nestjs/common';
import { readRange } from '../../data/reading/range.js';
import { timeToJson } from '../../formats/cell-printer.js';
import { queryRows } from '../../iotdb/calls/queries.js';
import { PER_MS } from '../../iotdb/calls/range-sql.js';
import { INT64_MAX, INT64_MIN } from '../../iotdb/data-types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted } from '../../errors/faults.js';
import { readDevice, splitSeries, sqlPath } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { DataPartition, PartitionPath, PartitionRange, Region, Replica } from './cluster.dto.js';
import { ClusterService } from './cluster.service.js';

const within64Bits = (time: bigint) => (time < INT64_MIN ? INT64_MIN : time > INT64_MAX ? INT64_MAX : time);

/**
 * The WHERE clause for a path. The server hashes any text as if it were a device, and so would answer for a
 * series or a misspelt name with the place of some other device.
 */
async function conditionFor({ client, deadline }: RequestContext, path: string): Promise<string> {
  const show = (what: string) => queryRows(client, `SHOW ${what}`, deadline, { asServer: true });
  // The server takes the text of the condition as it is typed, so needless backticks would find nothing.
  if ((await show('DATABASES')).some((row) => row.Database === path)) return `DATABASE=${path}`;
  if ((await show(`DEVICES ${sqlPath(path)}`)).length > 0) return `DEVICE=${path}`;
  if ((await show(`TIMESERIES ${sqlPath(path)}`)).length > 0) return `DEVICE=${splitSeries(path).device}`;
  throw new GatewayError('NOT_FOUND', `There is no database, device or series ${path}`);
}

async function regionsWhere(
  ctx: RequestContext,
  kind: 'DATA' | 'SCHEMA',
  condition: string,
  regions: Region[],
): Promise<Region[]> {
  const rows = await queryRows(ctx.client, `SHOW ${kind} REGIONID WHERE ${condition}`, ctx.deadline);
  return regions.filter(({ id }) => rows.some((row) => row.RegionId === id));
}

const replicasOf = (regions: Region[]) => regions.flatMap(({ replicas }) => replicas);

/** Finds the nodes that hold a path. Regions are listed first, so that a 403 comes before any 404. */
@Injectable()
export class Partitions {
  constructor(private readonly cluster: ClusterService) {}

  async ofSchema(ctx: RequestContext, input: PartitionPath): Promise<Replica[]> {
    const path = accepted(readDevice(input.path), '/path');
    const regions = await this.cluster.treeRegions(ctx, { asServer: true });
    return replicasOf(await regionsWhere(ctx, 'SCHEMA', await conditionFor(ctx, path), regions));
  }

  async ofData(ctx: RequestContext, input: PartitionRange): Promise<DataPartition[]> {
    const path = accepted(readDevice(input.path), '/path');
    const print = ctx.printOptions(input);
    const { start = INT64_MIN, end = INT64_MAX } = readRange(input, print.clock);
    const regions = await this.cluster.treeRegions(ctx, { asServer: true });
    const condition = await conditionFor(ctx, path);
    const spans = await this.timePartitions(ctx, condition);
    const allHolders = await regionsWhere(ctx, 'DATA', condition, regions);
    const partitions: DataPartition[] = [];
    for (const span of spans.filter((span) => start < end && span.start < end && span.end > start)) {
      const holders =
        allHolders.length > 1
          ? await regionsWhere(ctx, 'DATA', `${condition} AND TIME=${String(span.start)}`, allHolders)
          : allHolders;
      partitions.push({
        start: timeToJson(span.start, print),
        end: timeToJson(span.end, print),
        nodes: replicasOf(holders),
      });
    }
    return partitions;
  }

  private async timePartitions(
    ctx: RequestContext,
    condition: string,
  ): Promise<{ start: bigint; end: bigint }[]> {
    const variables = await this.cluster.variables(ctx);
    // The server reports both in milliseconds, whatever its own unit.
    const [interval, origin] = ['Interval', 'Origin'].map(
      (name) => BigInt(variables.get(`TimePartition${name}`) ?? 0) * PER_MS[ctx.client.server.precision],
    );
    const startOf = (id: bigint) => within64Bits(id * interval + origin);
    const rows = await queryRows(ctx.client, `SHOW TIMEPARTITION WHERE ${condition}`, ctx.deadline);
    return [...new Set(rows.map((row) => row.TimePartition as bigint))]
      .sort((a, b) => Number(a - b))
      .map((id) => ({ start: startOf(id), end: startOf(id + 1n) }));
  }
}
