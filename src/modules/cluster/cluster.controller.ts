import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { QueryParams } from '../../common/dto/params.js';
import { Operation } from '../../common/http/operation.js';
import { Call, CurrentCall } from '../auth/call.js';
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

@ApiTags('cluster')
@Controller('v1/cluster')
export class ClusterController {
  constructor(
    private readonly cluster: ClusterService,
    private readonly partitions: Partitions,
  ) {}

  @Get()
  @Operation('Get the version and the status of every node', 200, Cluster)
  getCluster(@CurrentCall() call: Call) {
    return this.cluster.overview(call);
  }

  @Get('ring')
  @Operation('List the regions, with the nodes that hold them', 200, Ring)
  async getRing(@CurrentCall() call: Call) {
    return { regions: await this.cluster.regions(call) };
  }

  @Get('data-partitions')
  @Operation('Find the nodes that hold the data of a path', 200, DataPartitionList)
  async getDataPartitions(@CurrentCall() call: Call, @QueryParams() range: PartitionRange) {
    return { partitions: await this.partitions.ofData(call, range) };
  }

  @Get('schema-partitions')
  @Operation('Find the nodes that hold the schema of a path', 200, SchemaPartition)
  async getSchemaPartitions(@CurrentCall() call: Call, @QueryParams() path: PartitionPath) {
    return { nodes: await this.partitions.ofSchema(call, path) };
  }

  @Get('instrumentation')
  @Operation("Get this gateway's call figures, and the cluster's protocols and leaders", 200, Instrumentation)
  getInstrumentation(@CurrentCall() call: Call) {
    return this.cluster.instrumentation(call);
  }
}
