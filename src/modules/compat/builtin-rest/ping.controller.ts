import { Controller, Get } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { Lifecycle } from '../../../pipeline/lifecycle.js';
import { Driver } from '../../../iotdb/driver.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { type Status, SUCCESS } from './status.js';
import { Open } from '../../../pipeline/operation.js';

@ApiExcludeController()
@Controller()
export class PingController {
  constructor(
    private readonly driver: Driver,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Open()
  @Get('ping')
  @Policy({ errorBody: ({ message }): Status => ({ code: 500, message }) })
  ping(): Status {
    const { nodes } = this.driver;
    if (this.lifecycle.draining) throw new GatewayError('SHUTTING_DOWN', 'This gateway is shutting down');
    if (nodes.live.length === 0) throw new GatewayError('IOTDB_UNAVAILABLE', nodes.describeOutage());
    return SUCCESS;
  }
}
