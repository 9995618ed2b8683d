import { Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Page, pageOf } from '../../dto/options.dto.js';
import { Arguments } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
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
import { Read } from '../../pipeline/operation.js';

@Resolver(() => Cluster)
export class ClusterResolver {
  constructor(
    private readonly service: ClusterService,
    private readonly partitions: Partitions,
  ) {}

  @Read()
  @Query(() => Cluster, { description: 'The nodes of the cluster, and where it keeps what.' })
  cluster(@Ctx() ctx: RequestContext) {
    return this.service.overview(ctx);
  }

  @ResolveField(() => [Region], { description: REGIONS })
  async ring(@Ctx() ctx: RequestContext, @Arguments() page: Page) {
    return pageOf(await this.service.regions(ctx), page);
  }

  @ResolveField(() => [DataPartition], { description: DATA_PARTITIONS })
  dataPartitions(@Ctx() ctx: RequestContext, @Arguments() range: PartitionRange) {
    return this.partitions.ofData(ctx, range);
  }

  @ResolveField(() => [Replica], { description: SCHEMA_NODES })
  schemaPartitions(@Ctx() ctx: RequestContext, @Arguments() path: PartitionPath) {
    return this.partitions.ofSchema(ctx, path);
  }

  @ResolveField(() => Instrumentation, {
    description: "This gateway's call figures, and the cluster's protocols and leaders.",
  })
  instrumentation(@Ctx() ctx: RequestContext) {
    return this.service.instrumentation(ctx);
  }
}
