import { Controller, Get, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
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
  @ResultOperation('Read the newest point of each series')
  last(@Res() reply: FastifyReply, @JsonBody() body: LastQueryInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, () => this.queries.last(reply.request.call, body, options));
  }

  @Get('last')
  @ResultOperation('Read the newest point of each series')
  getLast(@Res() reply: FastifyReply, @QueryParams() parameters: LastParameters) {
    return this.last(reply, parameters, parameters);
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
}
