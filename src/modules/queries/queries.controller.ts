import { Controller, Get, Post, Res } from '@nestjs/common';
import { ApiBody, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { readDto } from '../../dto/validate.js';
import { Policy } from '../../pipeline/http/route-policy.js';
import { Read } from '../../pipeline/operation.js';
import { ResultEndpoint, ResultOptions } from '../results/results.dto.js';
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

  @Read({ paths: 'checked' })
  @Post('raw')
  @ResultEndpoint('Read points, one row for each time')
  raw(@Res() reply: FastifyReply, @JsonBody() body: RawQueryInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (read) => this.queries.raw(read, body));
  }

  @Read({ paths: 'checked' })
  @Get('raw')
  @ResultEndpoint('Read points, one row for each time')
  getRaw(@Res() reply: FastifyReply, @QueryParams() parameters: RawParameters) {
    return this.raw(reply, parameters, parameters);
  }

  @Read({ paths: 'checked' })
  @Post('last')
  @Policy({ direct: true })
  @ResultEndpoint('Read the newest point of each series')
  @ApiBody({ type: LastQueryInput })
  @ApiQuery({ type: ResultOptions })
  last({ body, query }: FastifyRequest, reply: FastifyReply) {
    return this.sendLast(
      reply,
      readDto(LastQueryInput, body, 'body'),
      readDto(ResultOptions, query, 'query'),
    );
  }

  @Read({ paths: 'checked' })
  @Get('last')
  @Policy({ direct: true })
  @ResultEndpoint('Read the newest point of each series')
  @ApiQuery({ type: LastParameters })
  getLast({ query }: FastifyRequest, reply: FastifyReply) {
    const parameters = readDto(LastParameters, query, 'query');
    return this.sendLast(reply, parameters, parameters);
  }

  @Read({ paths: 'checked' })
  @Post('aggregate')
  @ResultEndpoint('Aggregate over all time, a range, or windows')
  aggregate(
    @Res() reply: FastifyReply,
    @JsonBody() body: AggregateQueryInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.results.send(reply, options, (read) => this.queries.aggregate(read, body));
  }

  private sendLast(reply: FastifyReply, input: LastQueryInput, options: ResultOptions) {
    return this.results.send(reply, options, (read) => this.queries.last(read, input));
  }
}
