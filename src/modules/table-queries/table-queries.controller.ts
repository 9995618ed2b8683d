import { Controller, Get, Post, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { readTableAggregate } from '../../data/reading/table/aggregate.js';
import { readDevices } from '../../data/reading/table/devices.js';
import { readLastRows } from '../../data/reading/table/last.js';
import { readRows } from '../../data/reading/table/rows.js';
import type { TableName } from '../../data/tables/names.js';
import { Endpoint } from '../../dto/endpoint.js';
import { TimeOptions } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Change, Read } from '../../pipeline/operation.js';
import { ResultEndpoint, ResultOptions } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { TableUrl } from '../tables/tables.dto.js';
import {
  TableAggregateInput,
  TableDeleteInput,
  TableDevicesInput,
  TableDevicesParameters,
  TableLastInput,
  TableLastParameters,
  TableRowsInput,
  TableRowsParameters,
} from './table-queries.dto.js';
import { TableQueriesService, type TableReader } from './table-queries.service.js';

const ROWS = "Read a table's rows, by time and then tags";
const LAST = 'Read the newest values of each device of a table';
const DEVICES = "List the tags and attributes of a table's devices";

function tableOf({ params }: FastifyRequest): TableName {
  const { database, table } = params as Record<string, string>;
  return { database, name: table };
}

@ApiTags('tables')
@Controller('v1/tables/:database/:table')
export class TableQueriesController {
  constructor(
    private readonly tables: TableQueriesService,
    private readonly results: Results,
  ) {}

  @Read()
  @Post('rows')
  @TableUrl()
  @ResultEndpoint(ROWS)
  tableRows(
    @Res() reply: FastifyReply,
    @JsonBody() body: TableRowsInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.send(reply, readRows, body, options);
  }

  @Read()
  @Get('rows')
  @TableUrl()
  @ResultEndpoint(ROWS)
  getTableRows(@Res() reply: FastifyReply, @QueryParams() parameters: TableRowsParameters) {
    return this.send(reply, readRows, parameters, parameters);
  }

  @Read()
  @Post('last')
  @TableUrl()
  @ResultEndpoint(LAST)
  tableLast(
    @Res() reply: FastifyReply,
    @JsonBody() body: TableLastInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.send(reply, readLastRows, body, options);
  }

  @Read()
  @Get('last')
  @TableUrl()
  @ResultEndpoint(LAST)
  getTableLast(@Res() reply: FastifyReply, @QueryParams() parameters: TableLastParameters) {
    return this.send(reply, readLastRows, parameters, parameters);
  }

  @Read()
  @Post('devices')
  @TableUrl()
  @ResultEndpoint(DEVICES)
  tableDevices(
    @Res() reply: FastifyReply,
    @JsonBody() body: TableDevicesInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.send(reply, readDevices, body, options);
  }

  @Read()
  @Get('devices')
  @TableUrl()
  @ResultEndpoint(DEVICES)
  getTableDevices(@Res() reply: FastifyReply, @QueryParams() parameters: TableDevicesParameters) {
    return this.send(reply, readDevices, parameters, parameters);
  }

  @Read()
  @Post('aggregate')
  @TableUrl()
  @ResultEndpoint("Aggregate a table's columns over all time, a range, or windows")
  tableAggregate(
    @Res() reply: FastifyReply,
    @JsonBody() body: TableAggregateInput,
    @QueryParams() options: ResultOptions,
  ) {
    return this.send(reply, readTableAggregate, body, options);
  }

  @Change()
  @Post('delete')
  @TableUrl()
  @Endpoint('Delete rows of a table; both ends of the range are included', 204)
  deleteTableRows(
    @Req() request: FastifyRequest,
    @JsonBody() body: TableDeleteInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.tables.delete(request.ctx, tableOf(request), body, options);
  }

  private send<Input>(reply: FastifyReply, reader: TableReader<Input>, input: Input, options: ResultOptions) {
    const table = tableOf(reply.request);
    return this.results.send(reply, options, this.tables.opener(table, reader, input), table.name);
  }
}
