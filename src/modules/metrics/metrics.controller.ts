import { Controller, Get, Inject, NotFoundException, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { Metrics } from '../../observability/metrics.js';
import { Open } from '../../pipeline/operation.js';

@ApiTags('operations')
@Controller('metrics')
export class MetricsController {
  constructor(
    private readonly metrics: Metrics,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Open()
  @Get()
  @ApiOperation({
    summary: 'Prometheus metrics, unless METRICS_PORT moves them to a port of their own',
    security: [],
  })
  @ApiOkResponse({ description: 'The metrics.', content: { 'text/plain': { schema: { type: 'string' } } } })
  async scrape(@Res() reply: FastifyReply): Promise<void> {
    if (this.settings.metricsPort !== undefined) throw new NotFoundException();
    await reply.type(this.metrics.contentType).send(await this.metrics.render());
  }
}
