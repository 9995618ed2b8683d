import { Controller } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BuiltinInserts } from './inserts.service.js';
import { BodyFields } from './body-fields.js';
import { BuiltinQueries } from './queries.service.js';
import { Replies } from './replies.js';
import { Route } from './route.js';
import { Change, Read, Write } from '../../../pipeline/operation.js';

@ApiExcludeController()
@Controller('rest')
export class RestController {
  constructor(
    private readonly queries: BuiltinQueries,
    private readonly inserts: BuiltinInserts,
    private readonly replies: Replies,
  ) {}

  @Read()
  @Route('v1/query', 'v2/query')
  query(request: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.query(request.ctx, BodyFields.versioned(request)));
  }

  @Read({ paths: 'checked' })
  @Route('v2/fastLastQuery')
  fastLastQuery({ ctx, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.lastUnderPrefix(ctx, new BodyFields(body)));
  }

  @Change()
  @Route('v1/nonQuery', 'v2/nonQuery')
  nonQuery({ ctx, body }: FastifyRequest) {
    return this.queries.nonQuery(ctx, new BodyFields(body));
  }

  @Write({ paths: 'checked' })
  @Route('v1/insertTablet', 'v2/insertTablet')
  insertTablet(request: FastifyRequest) {
    return this.inserts.insertTablet(request.ctx, BodyFields.versioned(request));
  }

  @Write({ paths: 'checked' })
  @Route('v1/insertRecords', 'v2/insertRecords')
  insertRecords(request: FastifyRequest) {
    return this.inserts.insertRecords(request.ctx, BodyFields.versioned(request));
  }

  @Read()
  @Route('table/v1/query')
  tableQuery({ ctx, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.tableQuery(ctx, new BodyFields(body)));
  }

  @Change()
  @Route('table/v1/nonQuery')
  tableNonQuery({ ctx, body }: FastifyRequest) {
    return this.queries.tableNonQuery(ctx, new BodyFields(body));
  }

  @Write()
  @Route('table/v1/insertTablet')
  tableInsertTablet({ ctx, body }: FastifyRequest) {
    return this.inserts.insertIntoTable(ctx, new BodyFields(body));
  }
}
