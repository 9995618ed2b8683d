import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { QueryParams } from '../../dto/params.js';
import { Endpoint } from '../../dto/endpoint.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  Cluster,
  DataPartitionList,
  Instrumentation,
  PartitionPath,
  PartitionRange,
  Ring,
  SchemaPartition,
} from './cluster.dto.js';
import { ClusterService } from './cluster.service.js';
import { Partitions } from './partitions.js';
import { Read } from '../../pipeline/operation.js';

@ApiTags('cluster')
@Controller('v1/cluster')
export class ClusterController {
  constructor(
    private readonly cluster: ClusterService,
    private readonly partitions: Partitions,
  ) {}

  @Read()
  @Get()
  @Endpoint('Get the version and the status of every node', 200, Cluster)
  getCluster(@Ctx() ctx: RequestContext) {
    return this.cluster.overview(ctx);
  }

  @Read()
  @Get('ring')
  @Endpoint('List the regions, with the nodes that hold them', 200, Ring)
  async getRing(@Ctx() ctx: RequestContext) {
    return { regions: await this.cluster.regions(ctx) };
  }

  @Read()
  @Get('data-partitions')
  @Endpoint('Find the nodes that hold the data of a path', 200, DataPartitionList)
  async getDataPartitions(@Ctx() ctx: RequestContext, @QueryParams() range: PartitionRange) {
    return { partitions: await this.partitions.ofData(ctx, range) };
  }

  @Read()
  @Get('schema-partitions')
  @Endpoint('Find the nodes that hold the schema of a path', 200, SchemaPartition)
  async getSchemaPartitions(@Ctx() ctx: RequestContext, @QueryParams() path: PartitionPath) {
    return { nodes: await this.partitions.ofSchema(ctx, path) };
  }

  @Read()
  @Get('instrumentation')
  @Endpoint("Get this gateway's call figures, and the cluster's protocols and leaders", 200, Instrumentation)
  getInstrumentation(@Ctx() ctx: RequestContext) {
    return this.cluster.instrumentation(ctx);
  }
}
