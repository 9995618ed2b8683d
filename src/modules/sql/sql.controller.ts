import { Controller, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { ResultOperation, ResultOptions } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { SqlInput } from './sql.dto.js';
import { SqlService } from './sql.service.js';

@ApiTags('sql')
@Controller('v1/sql')
export class SqlController {
  constructor(
    private readonly sql: SqlService,
    private readonly results: Results,
  ) {}

  @Post('query')
  @ResultOperation('Run a statement that changes nothing')
  sqlQuery(@Res() reply: FastifyReply, @JsonBody() body: SqlInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (reading) =>
      this.sql.query(reply.request.call, body, options, reading),
    );
  }

  @Post('execute')
  @ResultOperation('Run any statement; one that returns no rows gives a result without columns')
  sqlExecute(@Res() reply: FastifyReply, @JsonBody() body: SqlInput, @QueryParams() options: ResultOptions) {
    return this.results.send(reply, options, (reading) =>
      this.sql.execute(reply.request.call, body, options, reading),
    );
  }
}
