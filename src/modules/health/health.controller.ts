import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { choice } from '../../dto/kinds.js';
import { Prop } from '../../dto/prop.js';
import { Lifecycle } from '../../pipeline/lifecycle.js';
import { Driver } from '../../iotdb/driver.js';
import { Open } from '../../pipeline/operation.js';
import { throwUnlessReady } from './readiness.js';

class Health {
  @Prop(choice(['ok']), 'Always `ok`; a failed check is an error.', { only: 'rest' })
  status!: 'ok';
}

@ApiTags('operations')
@Controller('health')
export class HealthController {
  constructor(
    private readonly driver: Driver,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Open()
  @Get('live')
  @ApiOperation({ summary: 'Whether the process serves, whatever the state of IoTDB', security: [] })
  @ApiOkResponse({ type: Health, description: 'It does.' })
  liveness(): Health {
    return { status: 'ok' };
  }

  @Open()
  @Get('ready')
  @ApiOperation({ summary: 'Whether a DataNode answers, and the gateway is not shutting down', security: [] })
  @ApiOkResponse({ type: Health, description: 'Requests can be served.' })
  readiness(): Health {
    throwUnlessReady(this.driver, this.lifecycle);
    return { status: 'ok' };
  }
}
