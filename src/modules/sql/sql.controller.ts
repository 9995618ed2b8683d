import { Controller, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { ResultEndpoint, ResultOptions } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { SqlInput } from './sql.dto.js';
import { SqlService } from './sql.service.js';
import { Change, Read } from '../../pipeline/operation.js';

@ApiTags('sql')
@Controller('v1/sql')
export class SqlController {
  constructor(
    private readonly sql: SqlService,
    private readonly results: Results,
  ) {}

  @Read()
  @Post('query')
  @ResultEndpoint('Run a statement that changes nothing')
  sqlQuery(@Res() reply: FastifyReply, @JsonBody() body: SqlInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (read) => this.sql.query(reply.request.ctx, body, read));
  }

  @Change()
  @Post('execute')
  @ResultEndpoint('Run any statement; one that returns no rows gives a result without columns')
  sqlExecute(@Res() reply: FastifyReply, @JsonBody() body: SqlInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (read) => this.sql.execute(reply.request.ctx, body, read));
  }
}
