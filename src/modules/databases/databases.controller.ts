import { Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Endpoint, UrlPart } from '../../dto/endpoint.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  Database,
  DatabaseInput,
  DatabaseList,
  DatabasePage,
  ModelOption,
  DeleteDatabasesInput,
} from './databases.dto.js';
import { DatabasesService, noSuchDatabase } from './databases.service.js';
import { Change, Read } from '../../pipeline/operation.js';

const Name = () => UrlPart('name', 'The name of the database.', 'root.plant');

@ApiTags('databases')
@Controller('v1/databases')
export class DatabasesController {
  constructor(private readonly databases: DatabasesService) {}

  @Read({ paths: 'checked' })
  @Get()
  @Endpoint('List the databases', 200, DatabaseList)
  async listDatabases(@Ctx() ctx: RequestContext, @QueryParams() page: DatabasePage) {
    return { databases: await this.databases.list(ctx, page) };
  }

  @Change({ paths: 'checked' })
  @Post()
  @Endpoint('Create a database', 201, Database)
  createDatabase(@Ctx() ctx: RequestContext, @JsonBody() body: DatabaseInput) {
    return this.databases.create(ctx, body.name, body);
  }

  @Change({ paths: 'checked' })
  @Post('delete')
  @Endpoint('Delete databases, with all their series and data', 204)
  deleteDatabases(@Ctx() ctx: RequestContext, @JsonBody() body: DeleteDatabasesInput) {
    return this.databases.delete(ctx, body);
  }

  @Read({ paths: 'checked' })
  @Get(':name')
  @Name()
  @Endpoint('Get one database', 200, Database)
  async getDatabase(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @QueryParams() { model }: ModelOption,
  ) {
    const database = await this.databases.find(ctx, { name, model });
    if (!database) throw noSuchDatabase([name]);
    return database;
  }

  @Change({ paths: 'checked' })
  @Delete(':name')
  @Name()
  @Endpoint('Delete a database, with all its series and data', 204)
  deleteDatabase(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @QueryParams() { model }: ModelOption,
  ) {
    return this.databases.deleteOne(ctx, { name, model });
  }
}
