import { Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Page, pageOf } from '../../common/dto/options.dto.js';
import { Arguments } from '../../common/dto/params.js';
import { Call, CurrentCall } from '../auth/call.js';
import {
  Cluster,
  DATA_PARTITIONS,
  DataPartition,
  Instrumentation,
  PartitionPath,
  PartitionRange,
  Region,
  REGIONS,
  Replica,
  SCHEMA_NODES,
} from './cluster.dto.js';
import { ClusterService } from './cluster.service.js';
import { Partitions } from './partitions.js';

@Resolver(() => Cluster)
export class ClusterResolver {
  constructor(
    private readonly service: ClusterService,
    private readonly partitions: Partitions,
  ) {}

  @Query(() => Cluster, { description: 'The nodes of the cluster, and where it keeps what.' })
  cluster(@CurrentCall() call: Call) {
    return this.service.overview(call);
  }

  @ResolveField(() => [Region], { description: REGIONS })
  async ring(@CurrentCall() call: Call, @Arguments() page: Page) {
    return pageOf(await this.service.regions(call), page);
  }

  @ResolveField(() => [DataPartition], { description: DATA_PARTITIONS })
  dataPartitions(@CurrentCall() call: Call, @Arguments() range: PartitionRange) {
    return this.partitions.ofData(call, range);
  }

  @ResolveField(() => [Replica], { description: SCHEMA_NODES })
  schemaPartitions(@CurrentCall() call: Call, @Arguments() path: PartitionPath) {
    return this.partitions.ofSchema(call, path);
  }

  @ResolveField(() => Instrumentation, {
    description: "This gateway's call figures, and the cluster's protocols and leaders.",
  })
  instrumentation(@CurrentCall() call: Call) {
    return this.service.instrumentation(call);
  }
}
