import { ArgsType, ObjectType } from '@nestjs/graphql';
import { FLAG, integer, listOf, LONG, NUMBER, objectOf, PATH, TEXT, TIME } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { PathInput } from '../../iotdb/path.js';

export const REGIONS = 'The schema and data regions, by id, with the nodes that hold them.';
export const DATA_PARTITIONS = 'The time partitions that hold data and overlap the range, oldest first.';
export const SCHEMA_NODES = 'The replicas that hold the schema.';

const HOST = { example: '10.0.0.11' };

@ArgsType()
export class PartitionPath {
  @Prop(PATH, 'A database, a device or a series.', { example: 'root.plant.pump1' })
  path!: PathInput;
}

@ArgsType()
export class PartitionRange extends combine(PartitionPath, ValueOptions) {
  @Prop(TIME, 'The first time of the range. By default the earliest.', { optional: true })
  start?: unknown;

  @Prop(TIME, 'The time after the range. By default the latest.', { optional: true })
  end?: unknown;
}

@ObjectType({ description: 'One process of the cluster.' })
export class ClusterNode {
  @Prop(integer(), 'Its number in the cluster.', { example: 1 })
  id!: number;

  @Prop(TEXT, '`ConfigNode`, `DataNode` or `AINode`.', { example: 'DataNode' })
  type!: string;

  @Prop(TEXT, '`Running`, `ReadOnly`, `Removing`, or `Unknown` while it sends no heartbeat.', {
    example: 'Running',
  })
  status!: string;

  @Prop(FLAG, 'Whether the cluster hears from it.', { example: true })
  alive!: boolean;

  @Prop(TEXT, 'Where the other nodes reach it.', HOST)
  internalAddress!: string;

  @Prop(integer(), 'The port for the other nodes.', { example: 10_730 })
  internalPort!: number;

  @Prop(TEXT, 'The address that a DataNode advertises to clients.', { nullable: true, ...HOST })
  rpcAddress!: string | null;

  @Prop(integer(), 'The port that a DataNode advertises to clients.', { nullable: true, example: 6667 })
  rpcPort!: number | null;

  @Prop(TEXT, 'Its IoTDB version.', { nullable: true, example: '2.0.1-beta' })
  version!: string | null;
}

@ObjectType({
  description: 'The IoTDB cluster behind the gateway. A single server is a cluster of two nodes.',
})
export class Cluster {
  @Prop(TEXT, 'The IoTDB version.', { example: '2.0.1-beta' })
  version!: string;

  @Prop(TEXT, 'The unit of its times: `ms`, `us` or `ns`.', { example: 'ms' })
  timestampPrecision!: string;

  @Prop(listOf(objectOf(ClusterNode)), 'Its nodes, by id.')
  nodes!: ClusterNode[];
}

@ObjectType({ description: 'The copy of a region on one DataNode.' })
export class Replica {
  @Prop(integer(), 'The id of the DataNode.', { example: 1 })
  nodeId!: number;

  @Prop(integer(), 'The id of the region.', { example: 2 })
  regionId!: number;

  @Prop(TEXT, '`Leader` or `Follower`.', { example: 'Leader' })
  role!: string;

  @Prop(TEXT, 'The state of this copy, such as `Running` or `Unknown`.', { example: 'Running' })
  status!: string;

  @Prop(TEXT, 'The address that the DataNode advertises to clients.', HOST)
  rpcAddress!: string;

  @Prop(integer(), 'The port that the DataNode advertises to clients.', { example: 6667 })
  rpcPort!: number;
}

const REPLICAS = listOf(objectOf(Replica));

@ObjectType({ description: 'A share of the schema or the data of one database, replicated as a whole.' })
export class Region {
  @Prop(integer(), 'Its number in the cluster.', { example: 2 })
  id!: number;

  @Prop(TEXT, '`SchemaRegion` or `DataRegion`.', { example: 'DataRegion' })
  type!: string;

  @Prop(TEXT, 'The name of its database; without `root.` for the table model.', { example: 'root.plant' })
  database!: string;

  @Prop(REPLICAS, 'Its copies, by node.')
  replicas!: Replica[];
}

@ObjectType({ description: 'A span of time whose data is stored together.' })
export class DataPartition {
  @Prop(TIME, 'Its first time.', { example: 1_699_488_000_000 })
  start!: unknown;

  @Prop(TIME, 'The time after it.', { example: 1_700_092_800_000 })
  end!: unknown;

  @Prop(REPLICAS, 'The replicas that hold it.')
  nodes!: Replica[];
}

@ObjectType({ description: 'How often this gateway made one kind of call to IoTDB, and how long it took.' })
export class CallFigures {
  @Prop(TEXT, 'The name of the Thrift call.', { example: 'insertTablet' })
  name!: string;

  @Prop(LONG, 'How many were made.', { example: 4 })
  count!: number;

  @Prop(NUMBER, 'Their time together, in milliseconds.', { example: 10 })
  totalMs!: number;

  @Prop(NUMBER, 'Their mean time, in milliseconds.', { example: 2.5 })
  meanMs!: number;
}

@ObjectType({ description: 'The protocols that keep replicas in step.' })
export class Consensus {
  @Prop(TEXT, 'Among ConfigNodes.', { nullable: true, example: 'RatisConsensus' })
  configNodes!: string | null;

  @Prop(TEXT, 'Within a schema region.', { nullable: true, example: 'RatisConsensus' })
  schemaRegions!: string | null;

  @Prop(TEXT, 'Within a data region.', { nullable: true, example: 'IoTConsensus' })
  dataRegions!: string | null;
}

@ObjectType({ description: 'The nodes that lead.' })
export class Leaders {
  @Prop(integer(), 'The id of the leading ConfigNode.', { nullable: true, example: 0 })
  configNode!: number | null;

  @Prop(REPLICAS, 'The leading replica of each region that has one.')
  regions!: Replica[];
}

@ObjectType({ description: "This gateway's calls to IoTDB, and how the cluster replicates." })
export class Instrumentation {
  @Prop(listOf(objectOf(CallFigures)), 'The calls of all accounts since this gateway started, by name.')
  calls!: CallFigures[];

  @Prop(objectOf(Consensus), 'The consensus protocols.')
  consensus!: Consensus;

  @Prop(objectOf(Leaders), 'The current leaders.')
  leaders!: Leaders;
}

export class Ring {
  @Prop(listOf(objectOf(Region)), REGIONS, { only: 'rest' })
  regions!: Region[];
}

export class DataPartitionList {
  @Prop(listOf(objectOf(DataPartition)), DATA_PARTITIONS, { only: 'rest' })
  partitions!: DataPartition[];
}

export class SchemaPartition {
  @Prop(REPLICAS, SCHEMA_NODES, { only: 'rest' })
  nodes!: Replica[];
}
