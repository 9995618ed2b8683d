import { Controller, Get, Post, Res } from '@nestjs/common';
import { ApiBody, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { readDto } from '../../common/dto/validate.js';
import { Policy } from '../../common/http/route-policy.js';
import { ResultOperation, ResultOptions } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import {
  AggregateQueryInput,
  LastParameters,
  LastQueryInput,
  RawParameters,
  RawQueryInput,
} from './queries.dto.js';
import { QueriesService } from './queries.service.js';

@ApiTags('queries')
@Controller('v1/query')
export class QueriesController {
  constructor(
    private readonly queries: QueriesService,
    private readonly results: Results,
  ) {}

  @Post('raw')
  @ResultOperation('Read points, one row for each time')
  raw(@Res() reply: FastifyReply, @JsonBody() body: RawQueryInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (reading) =>
      this.queries.raw(reply.request.call, body, options, reading),
    );
  }

  @Get('raw')
  @ResultOperation('Read points, one row for each time')
  getRaw(@Res() reply: FastifyReply, @QueryParams() parameters: RawParameters) {
    return this.raw(reply, parameters, parameters);
  }

  @Post('last')
  @Policy({ direct: true })
  @ResultOperation('Read the newest point of each series')
  @ApiBody({ type: LastQueryInput })
  @ApiQuery({ type: ResultOptions })
  last({ body, query }: FastifyRequest, reply: FastifyReply) {
    return this.sendLast(
      reply,
      readDto(LastQueryInput, body, 'body'),
      readDto(ResultOptions, query, 'query'),
    );
  }

  @Get('last')
  @Policy({ direct: true })
  @ResultOperation('Read the newest point of each series')
  @ApiQuery({ type: LastParameters })
  getLast({ query }: FastifyRequest, reply: FastifyReply) {
    const parameters = readDto(LastParameters, query, 'query');
    return this.sendLast(reply, parameters, parameters);
  }

  @Post('aggregate')
  @ResultOperation('Aggregate over all time, a range, or windows')
  aggregate(
    @Res() reply: FastifyReply,
    @JsonBody() body: AggregateQueryInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.results.send(reply, options, (reading) =>
      this.queries.aggregate(reply.request.call, body, options, reading),
    );
  }

  private sendLast(reply: FastifyReply, input: LastQueryInput, options: ResultOptions) {
    return this.results.send(reply, options, () => this.queries.last(reply.request.call, input, options));
  }
}
