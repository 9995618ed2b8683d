import { Controller, Delete, Get, Param, Patch, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Endpoint } from '../../dto/endpoint.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Change, Read } from '../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../pipeline/request-context.js';
import { TableChanges, TableDetails, TableInput, TableList, TablePage, TableUrl } from './tables.dto.js';
import { TablesService } from './tables.service.js';

@ApiTags('tables')
@Controller('v1/tables')
export class TablesController {
  constructor(private readonly tables: TablesService) {}

  @Read()
  @Get()
  @Endpoint('List tables', 200, TableList)
  async listTables(@Ctx() ctx: RequestContext, @QueryParams() page: TablePage) {
    return { tables: await this.tables.list(ctx, page) };
  }

  @Change()
  @Post()
  @Endpoint('Create a table', 201, TableDetails)
  createTable(@Ctx() ctx: RequestContext, @JsonBody() body: TableInput) {
    return this.tables.create(ctx, body);
  }

  @Read()
  @Get(':database/:table')
  @TableUrl()
  @Endpoint('Get one table, with its columns', 200, TableDetails)
  getTable(@Ctx() ctx: RequestContext, @Param('database') database: string, @Param('table') name: string) {
    return this.tables.get(ctx, { database, name });
  }

  @Change()
  @Patch(':database/:table')
  @TableUrl()
  @Endpoint('Add or drop columns of a table, or set its TTL', 200, TableDetails)
  updateTable(
    @Ctx() ctx: RequestContext,
    @Param('database') database: string,
    @Param('table') name: string,
    @JsonBody() body: TableChanges,
  ) {
    return this.tables.update(ctx, { database, name }, body);
  }

  @Change()
  @Delete(':database/:table')
  @TableUrl()
  @Endpoint('Delete a table, with its rows', 204)
  deleteTable(@Ctx() ctx: RequestContext, @Param('database') database: string, @Param('table') name: string) {
    return this.tables.delete(ctx, { database, name });
  }
}
