import { Body, Controller, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { type Call, CurrentCall } from '../auth/call.js';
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
  queryV1(@Res() reply: FastifyReply, @CurrentCall() call: Call, @Body() body: unknown) {
    return this.replies.send(reply, () => this.queries.query(call, new Members(body, 'v1')));
  }

  @Route('v2/query')
  queryV2(@Res() reply: FastifyReply, @CurrentCall() call: Call, @Body() body: unknown) {
    return this.replies.send(reply, () => this.queries.query(call, new Members(body)));
  }

  @Route('v2/fastLastQuery')
  fastLastQuery(@Res() reply: FastifyReply, @CurrentCall() call: Call, @Body() body: unknown) {
    return this.replies.send(reply, () => this.queries.lastUnderPrefix(call, new Members(body)));
  }

  @Route('v1/nonQuery', 'v2/nonQuery')
  nonQuery(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.queries.nonQuery(call, new Members(body));
  }

  @Route('v1/insertTablet')
  insertTabletV1(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.inserts.insertTablet(call, new Members(body, 'v1'));
  }

  @Route('v2/insertTablet')
  insertTabletV2(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.inserts.insertTablet(call, new Members(body));
  }

  @Route('v1/insertRecords')
  insertRecordsV1(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.inserts.insertRecords(call, new Members(body, 'v1'));
  }

  @Route('v2/insertRecords')
  insertRecordsV2(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.inserts.insertRecords(call, new Members(body));
  }

  @Route('table/v1/query')
  tableQuery(@Res() reply: FastifyReply, @CurrentCall() call: Call, @Body() body: unknown) {
    return this.replies.send(reply, () => this.queries.tableQuery(call, new Members(body)));
  }

  @Route('table/v1/nonQuery')
  tableNonQuery(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.queries.tableNonQuery(call, new Members(body));
  }

  @Route('table/v1/insertTablet')
  tableInsertTablet(@CurrentCall() call: Call, @Body() body: unknown) {
    return this.inserts.insertIntoTable(call, new Members(body));
  }
}
