import { Body, Controller, HttpCode, Post, Query } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { RequestContext, Ctx } from '../../../pipeline/request-context.js';
import { InfluxService } from './influx.service.js';
import { type Parameters, readV1Target, readV2Target } from './parameters.js';
import { V1_POLICY, V2_POLICY } from './policies.js';
import { Change } from '../../../pipeline/operation.js';

/** InfluxDB's write API, whose contract is InfluxDB's own. */
@ApiExcludeController()
@Controller()
export class InfluxController {
  constructor(private readonly influx: InfluxService) {}

  @Change()
  @Post('write')
  @Policy(V1_POLICY)
  @HttpCode(204)
  writeV1(@Ctx() ctx: RequestContext, @Query() query: Parameters, @Body() body?: Buffer) {
    return this.influx.write(ctx, readV1Target(query), body);
  }

  @Change()
  @Post('api/v2/write')
  @Policy(V2_POLICY)
  @HttpCode(204)
  writeV2(@Ctx() ctx: RequestContext, @Query() query: Parameters, @Body() body?: Buffer) {
    return this.influx.write(ctx, readV2Target(query), body);
  }

  @Change()
  @Post('query')
  @Policy(V1_POLICY)
  @HttpCode(200)
  queryV1(@Ctx() ctx: RequestContext, @Query() query: Parameters, @Body() form?: Buffer) {
    return this.influx.createDatabase(ctx, query, form);
  }
}
