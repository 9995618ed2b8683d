import { Controller, Delete, Get, Head, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { Operation, UrlPart } from '../../common/http/operation.js';
import { GatewayError } from '../../iotdb/errors.js';
import { Call, CurrentCall } from '../auth/call.js';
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

const SeriesPath = () => UrlPart('path', 'The series, without wildcards.', 'root.plant.pump1.rpm');

@ApiTags('timeseries')
@Controller('v1')
export class TimeseriesController {
  constructor(private readonly timeseries: TimeseriesService) {}

  @Get('devices')
  @Operation('List devices', 200, DeviceList)
  async listDevices(@CurrentCall() call: Call, @QueryParams() page: PatternPage) {
    return { devices: await this.timeseries.devices(call, page) };
  }

  @Get('timeseries')
  @Operation('List series', 200, TimeseriesList)
  async listTimeseries(@CurrentCall() call: Call, @QueryParams() page: PatternPage) {
    return { timeseries: await this.timeseries.list(call, page) };
  }

  @Post('timeseries')
  @Operation('Create a series', 201, Created)
  createTimeseries(@CurrentCall() call: Call, @JsonBody() body: TimeseriesInput) {
    return this.timeseries.create(call, body);
  }

  @Post('timeseries/batch')
  @Operation('Create many series', 201, Created)
  createTimeseriesBatch(@CurrentCall() call: Call, @JsonBody() body: TimeseriesBatchInput) {
    return this.timeseries.createMany(call, body.timeseries);
  }

  @Post('timeseries/aligned')
  @Operation('Create series that share one time column', 201, Created)
  createAlignedTimeseries(@CurrentCall() call: Call, @JsonBody() body: AlignedTimeseriesInput) {
    return this.timeseries.createAligned(call, body);
  }

  @Post('timeseries/delete')
  @Operation('Delete series by path or pattern, with their data', 204)
  deleteTimeseriesBatch(@CurrentCall() call: Call, @JsonBody() { paths }: DeleteTimeseriesInput) {
    return this.timeseries.delete(call, paths);
  }

  @Head('timeseries/:path')
  @SeriesPath()
  @Operation('Test whether a series exists', 200)
  async timeseriesExists(@CurrentCall() call: Call, @Param('path') path: string) {
    await this.getTimeseries(call, path);
  }

  @Get('timeseries/:path')
  @SeriesPath()
  @Operation('Get one series', 200, Timeseries)
  async getTimeseries(@CurrentCall() call: Call, @Param('path') path: string) {
    const series = await this.timeseries.find(call, path);
    if (!series) throw new GatewayError('NOT_FOUND', `There is no series ${path} that this account may see`);
    return series;
  }

  @Delete('timeseries/:path')
  @SeriesPath()
  @Operation('Delete a series, with its data', 204)
  deleteTimeseries(@CurrentCall() call: Call, @Param('path') path: string) {
    return this.timeseries.deleteOne(call, path);
  }
}
