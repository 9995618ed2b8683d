import { Int, Mutation, Query, Resolver } from '@nestjs/graphql';
import { Arguments, Input } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  AlignedTimeseriesInput,
  Created,
  DeleteTimeseriesInput,
  Device,
  DeviceArguments,
  PatternFilter,
  TimeseriesChanges,
  PatternPage,
  SeriesArguments,
  Timeseries,
  TimeseriesBatchInput,
  TimeseriesInput,
} from './timeseries.dto.js';
import { listDevices, listSeries } from './listings.js';
import { TimeseriesService } from './timeseries.service.js';
import { Change, Read, Write } from '../../pipeline/operation.js';

@Resolver()
export class TimeseriesResolver {
  constructor(private readonly service: TimeseriesService) {}

  @Read({ paths: 'checked' })
  @Query(() => [Device], { description: 'The devices that match a pattern, by path.' })
  async devices(@Ctx() ctx: RequestContext, @Arguments() page: PatternPage) {
    return (await listDevices(ctx, page)).items;
  }

  @Read({ paths: 'checked' })
  @Query(() => Int, { description: 'How many devices `devices` has on all its pages.' })
  async devicesTotal(@Ctx() ctx: RequestContext, @Arguments() { pattern, tag }: PatternFilter) {
    return (await listDevices(ctx, { pattern, tag, limit: 0 })).total;
  }

  @Read({ paths: 'checked' })
  @Query(() => [Timeseries], { description: 'The series that match a pattern, by path.' })
  async timeseries(@Ctx() ctx: RequestContext, @Arguments() page: PatternPage) {
    return (await listSeries(ctx, page)).items;
  }

  @Read({ paths: 'checked' })
  @Query(() => Int, { description: 'How many series `timeseries` has on all its pages.' })
  async timeseriesTotal(@Ctx() ctx: RequestContext, @Arguments() { pattern, tag }: PatternFilter) {
    return (await listSeries(ctx, { pattern, tag, limit: 0 })).total;
  }

  @Read({ paths: 'checked' })
  @Query(() => Boolean, { description: 'Whether a series exists, and the account may see it.' })
  async timeseriesExists(@Ctx() ctx: RequestContext, @Arguments() { path }: SeriesArguments) {
    return (await this.service.find(ctx, path)) !== undefined;
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Created, { description: 'Creates a series.' })
  createTimeseries(@Ctx() ctx: RequestContext, @Input() input: TimeseriesInput) {
    return this.service.create(ctx, input);
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Created, { description: 'Creates many series.' })
  createTimeseriesBatch(@Ctx() ctx: RequestContext, @Input() input: TimeseriesBatchInput) {
    return this.service.createMany(ctx, input.timeseries);
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Created, { description: 'Creates series that share one time column.' })
  createAlignedTimeseries(@Ctx() ctx: RequestContext, @Input() input: AlignedTimeseriesInput) {
    return this.service.createAligned(ctx, input);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Timeseries, { description: 'Changes the alias, tags or attributes of a series.' })
  updateTimeseries(
    @Ctx() ctx: RequestContext,
    @Arguments() { path }: SeriesArguments,
    @Input() input: TimeseriesChanges,
  ) {
    return this.service.update(ctx, path, input);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Boolean, {
    description: 'Deletes the series of a device, with their data, but not the devices below it.',
  })
  async deleteDevice(@Ctx() ctx: RequestContext, @Arguments() { path }: DeviceArguments) {
    await this.service.deleteDevice(ctx, path);
    return true;
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Boolean, { description: 'Deletes series by path or pattern, with their data.' })
  async deleteTimeseries(@Ctx() ctx: RequestContext, @Input() { paths }: DeleteTimeseriesInput) {
    await this.service.delete(ctx, paths);
    return true;
  }
}
