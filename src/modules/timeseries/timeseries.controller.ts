import { Controller, Delete, Get, Head, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Endpoint, UrlPart } from '../../dto/endpoint.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  AlignedTimeseriesInput,
  Created,
  DeleteTimeseriesInput,
  DeviceList,
  PatternPage,
  Timeseries,
  TimeseriesBatchInput,
  TimeseriesInput,
  TimeseriesList,
} from './timeseries.dto.js';
import { TimeseriesService } from './timeseries.service.js';
import { Change, Read } from '../../pipeline/operation.js';

const SeriesPath = () => UrlPart('path', 'The series, without wildcards.', 'root.plant.pump1.rpm');

@ApiTags('timeseries')
@Controller('v1')
export class TimeseriesController {
  constructor(private readonly timeseries: TimeseriesService) {}

  @Read()
  @Get('devices')
  @Endpoint('List devices', 200, DeviceList)
  async listDevices(@Ctx() ctx: RequestContext, @QueryParams() page: PatternPage) {
    return { devices: await this.timeseries.devices(ctx, page) };
  }

  @Read()
  @Get('timeseries')
  @Endpoint('List series', 200, TimeseriesList)
  async listTimeseries(@Ctx() ctx: RequestContext, @QueryParams() page: PatternPage) {
    return { timeseries: await this.timeseries.list(ctx, page) };
  }

  @Change()
  @Post('timeseries')
  @Endpoint('Create a series', 201, Created)
  createTimeseries(@Ctx() ctx: RequestContext, @JsonBody() body: TimeseriesInput) {
    return this.timeseries.create(ctx, body);
  }

  @Change()
  @Post('timeseries/batch')
  @Endpoint('Create many series', 201, Created)
  createTimeseriesBatch(@Ctx() ctx: RequestContext, @JsonBody() body: TimeseriesBatchInput) {
    return this.timeseries.createMany(ctx, body.timeseries);
  }

  @Change()
  @Post('timeseries/aligned')
  @Endpoint('Create series that share one time column', 201, Created)
  createAlignedTimeseries(@Ctx() ctx: RequestContext, @JsonBody() body: AlignedTimeseriesInput) {
    return this.timeseries.createAligned(ctx, body);
  }

  @Change()
  @Post('timeseries/delete')
  @Endpoint('Delete series by path or pattern, with their data', 204)
  deleteTimeseriesBatch(@Ctx() ctx: RequestContext, @JsonBody() { paths }: DeleteTimeseriesInput) {
    return this.timeseries.delete(ctx, paths);
  }

  @Read()
  @Head('timeseries/:path')
  @SeriesPath()
  @Endpoint('Test whether a series exists', 200)
  async timeseriesExists(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    await this.getTimeseries(ctx, path);
  }

  @Read()
  @Get('timeseries/:path')
  @SeriesPath()
  @Endpoint('Get one series', 200, Timeseries)
  async getTimeseries(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    const series = await this.timeseries.find(ctx, path);
    if (!series) throw new GatewayError('NOT_FOUND', `There is no series ${path} that this account may see`);
    return series;
  }

  @Change()
  @Delete('timeseries/:path')
  @SeriesPath()
  @Endpoint('Delete a series, with its data', 204)
  deleteTimeseries(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    return this.timeseries.deleteOne(ctx, path);
  }
}
