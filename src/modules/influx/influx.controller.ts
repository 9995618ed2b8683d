import { Body, Controller, HttpCode, Post, Query } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Policy } from '../../common/http/route-policy.js';
import { Call, CurrentCall } from '../auth/call.js';
import { InfluxService } from './influx.service.js';
import { type Parameters, readV1Target, readV2Target } from './parameters.js';
import { V1_POLICY, V2_POLICY } from './policies.js';

/** InfluxDB's write API, whose contract is InfluxDB's own. */
@ApiExcludeController()
@Controller()
export class InfluxController {
  constructor(private readonly influx: InfluxService) {}

  @Post('write')
  @Policy(V1_POLICY)
  @HttpCode(204)
  writeV1(@CurrentCall() call: Call, @Query() query: Parameters, @Body() body?: Buffer) {
    return this.influx.write(call, readV1Target(query), body);
  }

  @Post('api/v2/write')
  @Policy(V2_POLICY)
  @HttpCode(204)
  writeV2(@CurrentCall() call: Call, @Query() query: Parameters, @Body() body?: Buffer) {
    return this.influx.write(call, readV2Target(query), body);
  }

  @Post('query')
  @Policy(V1_POLICY)
  @HttpCode(200)
  queryV1(@CurrentCall() call: Call, @Query() query: Parameters, @Body() form?: Buffer) {
    return this.influx.createDatabase(call, query, form);
  }
}
