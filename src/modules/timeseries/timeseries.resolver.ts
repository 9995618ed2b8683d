import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Arguments, Input } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  AlignedTimeseriesInput,
  Created,
  DeleteTimeseriesInput,
  Device,
  PatternPage,
  SeriesArguments,
  Timeseries,
  TimeseriesBatchInput,
  TimeseriesInput,
} from './timeseries.dto.js';
import { TimeseriesService } from './timeseries.service.js';
import { Change, Read } from '../../pipeline/operation.js';

@Resolver()
export class TimeseriesResolver {
  constructor(private readonly service: TimeseriesService) {}

  @Read()
  @Query(() => [Device], { description: 'The devices that match a pattern, by path.' })
  devices(@Ctx() ctx: RequestContext, @Arguments() page: PatternPage) {
    return this.service.devices(ctx, page);
  }

  @Read()
  @Query(() => [Timeseries], { description: 'The series that match a pattern, by path.' })
  timeseries(@Ctx() ctx: RequestContext, @Arguments() page: PatternPage) {
    return this.service.list(ctx, page);
  }

  @Read()
  @Query(() => Boolean, { description: 'Whether a series exists, and the account may see it.' })
  async timeseriesExists(@Ctx() ctx: RequestContext, @Arguments() { path }: SeriesArguments) {
    return (await this.service.find(ctx, path)) !== undefined;
  }

  @Change()
  @Mutation(() => Created, { description: 'Creates a series.' })
  createTimeseries(@Ctx() ctx: RequestContext, @Input() input: TimeseriesInput) {
    return this.service.create(ctx, input);
  }

  @Change()
  @Mutation(() => Created, { description: 'Creates many series.' })
  createTimeseriesBatch(@Ctx() ctx: RequestContext, @Input() input: TimeseriesBatchInput) {
    return this.service.createMany(ctx, input.timeseries);
  }

  @Change()
  @Mutation(() => Created, { description: 'Creates series that share one time column.' })
  createAlignedTimeseries(@Ctx() ctx: RequestContext, @Input() input: AlignedTimeseriesInput) {
    return this.service.createAligned(ctx, input);
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Deletes series by path or pattern, with their data.' })
  async deleteTimeseries(@Ctx() ctx: RequestContext, @Input() { paths }: DeleteTimeseriesInput) {
    await this.service.delete(ctx, paths);
    return true;
  }
}
