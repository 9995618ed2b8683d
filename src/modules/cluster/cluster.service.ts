import { Injectable } from '@nestjs/common';
import { byText } from '../../formats/lists.js';
import { queryRows, type ReadOptions } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { Metrics } from '../../observability/metrics.js';
import type { Cluster, ClusterNode, Instrumentation, Region, Replica } from './cluster.dto.js';

// A cell that does not apply to a node is empty text.
const textOrNull = (cell: unknown) => (typeof cell === 'string' && cell !== '' ? cell : null);

function toNode(row: NamedRow): ClusterNode {
  const status = row.Status as string;
  return {
    id: row.NodeID as number,
    type: row.NodeType as string,
    status,
    alive: !status.startsWith('Unknown'),
    internalAddress: row.InternalAddress as string,
    internalPort: Number(row.InternalPort),
    rpcAddress: textOrNull(row.RpcAddress),
    rpcPort: row.RpcPort ? Number(row.RpcPort) : null,
    version: textOrNull(row.Version),
  };
}

function toReplica(row: NamedRow): Replica {
  return {
    nodeId: row.DataNodeId as number,
    regionId: row.RegionId as number,
    role: row.Role as string,
    status: row.Status as string,
    rpcAddress: row.RpcAddress as string,
    rpcPort: Number(row.RpcPort),
  };
}

/** The listing has one row for each replica. */
function toRegions(rows: NamedRow[]): Region[] {
  const regions = new Map<number, Region>();
  for (const row of rows) {
    const id = row.RegionId as number;
    const region = regions.get(id) ?? {
      id,
      type: row.Type as string,
      database: row.Database as string,
      replicas: [],
    };
    regions.set(id, region);
    region.replicas.push(toReplica(row));
  }
  for (const { replicas } of regions.values()) replicas.sort((a, b) => a.nodeId - b.nodeId);
  return [...regions.values()].sort((a, b) => a.id - b.id);
}

/** Describes the cluster, from IoTDB's SHOW statements. */
@Injectable()
export class ClusterService {
  constructor(private readonly metrics: Metrics) {}

  async overview({ client, deadline }: RequestContext): Promise<Cluster> {
    const nodes = (await queryRows(client, 'SHOW CLUSTER DETAILS', deadline)).map(toNode);
    const { version, precision } = client.server;
    return { version, timestampPrecision: precision, nodes: nodes.sort((a, b) => a.id - b.id) };
  }

  async treeRegions({ client, deadline }: RequestContext, options?: ReadOptions): Promise<Region[]> {
    return toRegions(await queryRows(client, 'SHOW REGIONS', deadline, options));
  }

  /** Each dialect lists its own regions. The tree dialect is asked first, because it checks privileges on every server. */
  async regions(ctx: RequestContext): Promise<Region[]> {
    const { client, deadline } = ctx;
    const tree = await this.treeRegions(ctx);
    if (!client.server.capabilities.tableModel) return tree;
    const table = toRegions(await queryRows(client, 'SHOW REGIONS', deadline, { table: {} }));
    return [...new Map([...table, ...tree].map((region) => [region.id, region])).values()].sort(
      (a, b) => a.id - b.id,
    );
  }

  async variables({ client, deadline }: RequestContext): Promise<Map<string, string>> {
    const rows = await queryRows(client, 'SHOW VARIABLES', deadline);
    return new Map(rows.map((row) => [row.Variable as string, row.Value as string]));
  }

  async instrumentation(ctx: RequestContext): Promise<Instrumentation> {
    const configNodes = await queryRows(ctx.client, 'SHOW CONFIGNODES', ctx.deadline);
    const [regions, variables] = await Promise.all([this.regions(ctx), this.variables(ctx)]);
    const protocol = (of: string) => variables.get(`${of}ConsensusProtocolClass`)?.split('.').at(-1) ?? null;
    return {
      calls: (await this.metrics.callTotals())
        .map((totals) => ({ ...totals, meanMs: totals.totalMs / totals.count }))
        .sort(byText(({ name }) => name)),
      consensus: {
        configNodes: protocol('ConfigNode'),
        schemaRegions: protocol('SchemaRegion'),
        dataRegions: protocol('DataRegion'),
      },
      leaders: {
        configNode: (configNodes.find((row) => row.Role === 'Leader')?.NodeID as number | undefined) ?? null,
        regions: regions.flatMap(({ replicas }) => replicas.filter(({ role }) => role === 'Leader')),
      },
    };
  }
}
