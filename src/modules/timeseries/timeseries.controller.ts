import { Controller, Delete, Get, Head, Param, Patch, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Endpoint, UrlPart } from '../../dto/endpoint.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  AlignedTimeseriesInput,
  Created,
  DeleteTimeseriesInput,
  Device,
  DeviceList,
  TimeseriesChanges,
  PatternPage,
  Timeseries,
  TimeseriesBatchInput,
  TimeseriesInput,
  TimeseriesList,
} from './timeseries.dto.js';
import { hintAtChildren, listDevices, listSeries } from './listings.js';
import { TimeseriesService } from './timeseries.service.js';
import { Change, Read, Write } from '../../pipeline/operation.js';

const SeriesPath = () => UrlPart('path', 'The series, without wildcards.', 'root.plant.pump1.rpm');
const DevicePath = () => UrlPart('path', 'The device, without wildcards.', 'root.plant.pump1');

async function totalAndWarnings(
  ctx: RequestContext,
  page: PatternPage,
  total: number,
  of: 'series' | 'devices',
) {
  const hint = total === 0 ? await hintAtChildren(ctx, page.pattern, of) : undefined;
  return { ...(page.total && { total }), ...(hint && { warnings: [hint] }) };
}

@ApiTags('timeseries')
@Controller('v1')
export class TimeseriesController {
  constructor(private readonly timeseries: TimeseriesService) {}

  @Read({ paths: 'checked' })
  @Get('devices')
  @Endpoint('List devices', 200, DeviceList)
  async listDevices(@Ctx() ctx: RequestContext, @QueryParams() page: PatternPage) {
    const { items, total } = await listDevices(ctx, page);
    return { devices: items, ...(await totalAndWarnings(ctx, page, total, 'devices')) };
  }

  @Read({ paths: 'checked' })
  @Get('devices/:path')
  @DevicePath()
  @Endpoint('Get one device', 200, Device)
  getDevice(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    return this.timeseries.getDevice(ctx, path);
  }

  @Change({ paths: 'checked' })
  @Delete('devices/:path')
  @DevicePath()
  @Endpoint('Delete the series of a device, with their data, but not the devices below it', 204)
  deleteDevice(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    return this.timeseries.deleteDevice(ctx, path);
  }

  @Read({ paths: 'checked' })
  @Get('timeseries')
  @Endpoint('List series', 200, TimeseriesList)
  async listTimeseries(@Ctx() ctx: RequestContext, @QueryParams() page: PatternPage) {
    const { items, total } = await listSeries(ctx, page);
    return { timeseries: items, ...(await totalAndWarnings(ctx, page, total, 'series')) };
  }

  @Write({ paths: 'checked' })
  @Post('timeseries')
  @Endpoint('Create a series', 201, Created)
  createTimeseries(@Ctx() ctx: RequestContext, @JsonBody() body: TimeseriesInput) {
    return this.timeseries.create(ctx, body);
  }

  @Write({ paths: 'checked' })
  @Post('timeseries/batch')
  @Endpoint('Create many series', 201, Created)
  createTimeseriesBatch(@Ctx() ctx: RequestContext, @JsonBody() body: TimeseriesBatchInput) {
    return this.timeseries.createMany(ctx, body.timeseries);
  }

  @Write({ paths: 'checked' })
  @Post('timeseries/aligned')
  @Endpoint('Create series that share one time column', 201, Created)
  createAlignedTimeseries(@Ctx() ctx: RequestContext, @JsonBody() body: AlignedTimeseriesInput) {
    return this.timeseries.createAligned(ctx, body);
  }

  @Change({ paths: 'checked' })
  @Post('timeseries/delete')
  @Endpoint('Delete series by path or pattern, with their data', 204)
  deleteTimeseriesBatch(@Ctx() ctx: RequestContext, @JsonBody() { paths }: DeleteTimeseriesInput) {
    return this.timeseries.delete(ctx, paths);
  }

  @Read({ paths: 'checked' })
  @Head('timeseries/:path')
  @SeriesPath()
  @Endpoint('Test whether a series exists', 200)
  async timeseriesExists(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    await this.timeseries.get(ctx, path);
  }

  @Read({ paths: 'checked' })
  @Get('timeseries/:path')
  @SeriesPath()
  @Endpoint('Get one series', 200, Timeseries)
  getTimeseries(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    return this.timeseries.get(ctx, path);
  }

  @Change({ paths: 'checked' })
  @Patch('timeseries/:path')
  @SeriesPath()
  @Endpoint('Change the alias, tags or attributes of a series', 200, Timeseries)
  updateTimeseries(
    @Ctx() ctx: RequestContext,
    @Param('path') path: string,
    @JsonBody() body: TimeseriesChanges,
  ) {
    return this.timeseries.update(ctx, path, body);
  }

  @Change({ paths: 'checked' })
  @Delete('timeseries/:path')
  @SeriesPath()
  @Endpoint('Delete a series, with its data', 204)
  deleteTimeseries(@Ctx() ctx: RequestContext, @Param('path') path: string) {
    return this.timeseries.deleteOne(ctx, path);
  }
}
