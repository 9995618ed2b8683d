import { Controller, Get } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { VERSION } from '../../../config/version.js';
import { Driver } from '../../../iotdb/driver.js';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { Lifecycle } from '../../../pipeline/lifecycle.js';
import { Open } from '../../../pipeline/operation.js';
import { throwUnlessReady } from '../../health/readiness.js';

const NAME = 'iotdb-gateway';

/** The checks by which the clients of InfluxDB 2 ask whether they can write. */
@ApiExcludeController()
@Controller()
export class InfluxHealthController {
  private readonly started = new Date();

  constructor(
    private readonly driver: Driver,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Open()
  @Get('health')
  @Policy({
    errorBody: ({ message }) => ({ name: NAME, status: 'fail', message, checks: [], version: VERSION }),
  })
  health() {
    throwUnlessReady(this.driver, this.lifecycle);
    return { name: NAME, status: 'pass', message: 'ready for writes', checks: [], version: VERSION };
  }

  @Open()
  @Get('ready')
  @Policy({ errorBody: ({ message }) => ({ code: 'unavailable', message }) })
  ready() {
    throwUnlessReady(this.driver, this.lifecycle);
    const seconds = Math.floor((Date.now() - this.started.getTime()) / 1000);
    return { status: 'ready', started: this.started.toISOString(), up: `${seconds}s` };
  }
}
