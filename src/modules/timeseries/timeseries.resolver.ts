import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Arguments, Input } from '../../common/dto/params.js';
import { Call, CurrentCall } from '../auth/call.js';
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

@Resolver()
export class TimeseriesResolver {
  constructor(private readonly service: TimeseriesService) {}

  @Query(() => [Device], { description: 'The devices that match a pattern, by path.' })
  devices(@CurrentCall() call: Call, @Arguments() page: PatternPage) {
    return this.service.devices(call, page);
  }

  @Query(() => [Timeseries], { description: 'The series that match a pattern, by path.' })
  timeseries(@CurrentCall() call: Call, @Arguments() page: PatternPage) {
    return this.service.list(call, page);
  }

  @Query(() => Boolean, { description: 'Whether a series exists, and the account may see it.' })
  async timeseriesExists(@CurrentCall() call: Call, @Arguments() { path }: SeriesArguments) {
    return (await this.service.find(call, path)) !== undefined;
  }

  @Mutation(() => Created, { description: 'Creates a series.' })
  createTimeseries(@CurrentCall() call: Call, @Input() input: TimeseriesInput) {
    return this.service.create(call, input);
  }

  @Mutation(() => Created, { description: 'Creates many series.' })
  createTimeseriesBatch(@CurrentCall() call: Call, @Input() input: TimeseriesBatchInput) {
    return this.service.createMany(call, input.timeseries);
  }

  @Mutation(() => Created, { description: 'Creates series that share one time column.' })
  createAlignedTimeseries(@CurrentCall() call: Call, @Input() input: AlignedTimeseriesInput) {
    return this.service.createAligned(call, input);
  }

  @Mutation(() => Boolean, { description: 'Deletes series by path or pattern, with their data.' })
  async deleteTimeseries(@CurrentCall() call: Call, @Input() { paths }: DeleteTimeseriesInput) {
    await this.service.delete(call, paths);
    return true;
  }
}
