import { Controller, Get, Header, Req, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { VERSION } from '../../../config/version.js';
import { Driver } from '../../../iotdb/driver.js';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { Lifecycle } from '../../../pipeline/lifecycle.js';
import { Open } from '../../../pipeline/operation.js';
import { throwUnlessReady } from '../../health/readiness.js';
import { type Status, SUCCESS } from './status.js';

/** The Python client for InfluxDB 1 has no user agent of its own, but only it asks for MessagePack. */
function isInfluxClient({ headers }: FastifyRequest): boolean {
  return /influx|telegraf/i.test(headers['user-agent'] ?? '') || headers.accept === 'application/x-msgpack';
}

/** IoTDB and InfluxDB both have this route. The clients of the first expect 200, and those of the second 204. */
@ApiExcludeController()
@Controller()
export class PingController {
  constructor(
    private readonly driver: Driver,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Open()
  @Get('ping')
  @Header('x-influxdb-version', VERSION)
  @Header('x-influxdb-build', 'iotdb-gateway')
  @Policy({ errorBody: ({ message }): Status => ({ code: 500, message }) })
  ping(@Req() request: FastifyRequest, @Res({ passthrough: true }) reply: FastifyReply): Status | undefined {
    throwUnlessReady(this.driver, this.lifecycle);
    if (!isInfluxClient(request)) return SUCCESS;
    reply.code(204);
    return undefined;
  }
}
