import { Controller } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BuiltinInserts } from './inserts.service.js';
import { Members } from './members.js';
import { BuiltinQueries } from './queries.service.js';
import { Replies } from './replies.js';
import { Route } from './route.js';

@ApiExcludeController()
@Controller('rest')
export class RestController {
  constructor(
    private readonly queries: BuiltinQueries,
    private readonly inserts: BuiltinInserts,
    private readonly replies: Replies,
  ) {}

  @Route('v1/query')
  queryV1({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.query(call, new Members(body, 'v1')));
  }

  @Route('v2/query')
  queryV2({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.query(call, new Members(body)));
  }

  @Route('v2/fastLastQuery')
  fastLastQuery({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.lastUnderPrefix(call, new Members(body)));
  }

  @Route('v1/nonQuery', 'v2/nonQuery')
  nonQuery({ call, body }: FastifyRequest) {
    return this.queries.nonQuery(call, new Members(body));
  }

  @Route('v1/insertTablet')
  insertTabletV1({ call, body }: FastifyRequest) {
    return this.inserts.insertTablet(call, new Members(body, 'v1'));
  }

  @Route('v2/insertTablet')
  insertTabletV2({ call, body }: FastifyRequest) {
    return this.inserts.insertTablet(call, new Members(body));
  }

  @Route('v1/insertRecords')
  insertRecordsV1({ call, body }: FastifyRequest) {
    return this.inserts.insertRecords(call, new Members(body, 'v1'));
  }

  @Route('v2/insertRecords')
  insertRecordsV2({ call, body }: FastifyRequest) {
    return this.inserts.insertRecords(call, new Members(body));
  }

  @Route('table/v1/query')
  tableQuery({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.queries.tableQuery(call, new Members(body)));
  }

  @Route('table/v1/nonQuery')
  tableNonQuery({ call, body }: FastifyRequest) {
    return this.queries.tableNonQuery(call, new Members(body));
  }

  @Route('table/v1/insertTablet')
  tableInsertTablet({ call, body }: FastifyRequest) {
    return this.inserts.insertIntoTable(call, new Members(body));
  }
}
