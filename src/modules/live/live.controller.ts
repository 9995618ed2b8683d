import { Controller, Get, Res } from '@nestjs/common';
import { ApiHeader, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { QueryParams } from '../../dto/params.js';
import { Lifecycle } from '../../pipeline/lifecycle.js';
import { LiveParameters } from './live.dto.js';
import { LiveService } from './live.service.js';
import { sendEvents } from './send-events.js';
import { Read } from '../../pipeline/operation.js';

const EXAMPLE =
  'id: AQAAgaCrhQ\ndata: {"path":"root.plant.pump1.rpm","time":1700000000000,"value":1480.5,"dataType":"DOUBLE"}\n\n';

@ApiTags('queries')
@Controller('v1/query')
export class LiveController {
  constructor(
    private readonly streams: LiveService,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Read({ paths: 'checked' })
  @Get('live')
  @ApiOperation({ summary: 'Follow new points as Server-Sent Events' })
  @ApiHeader({ name: 'Last-Event-ID', required: false, description: 'As `cursor`, which it overrides.' })
  @ApiOkResponse({
    description:
      'An endless stream. Each message is a LivePoint, and its id a cursor. An `error` event with a Problem ends it.',
    content: { 'text/event-stream': { schema: { type: 'string' }, example: EXAMPLE } },
  })
  async live(@Res() reply: FastifyReply, @QueryParams() parameters: LiveParameters) {
    const { ctx, headers } = reply.request;
    if (headers['last-event-id']) parameters.cursor = String(headers['last-event-id']);
    const stream = await this.streams.follow(ctx, parameters);
    await sendEvents(reply, stream, parameters.batch ?? false, this.lifecycle.closing);
  }
}
