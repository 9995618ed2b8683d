import { Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Page } from '../../common/dto/options.dto.js';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { Operation, UrlPart } from '../../common/http/operation.js';
import { Call, CurrentCall } from '../auth/call.js';
import { Database, DatabaseInput, DatabaseList, DeleteDatabasesInput } from './databases.dto.js';
import { DatabasesService, noSuchDatabase } from './databases.service.js';

const Name = () => UrlPart('name', 'The name of the database.', 'root.plant');

@ApiTags('databases')
@Controller('v1/databases')
export class DatabasesController {
  constructor(private readonly databases: DatabasesService) {}

  @Get()
  @Operation('List the databases', 200, DatabaseList)
  async listDatabases(@CurrentCall() call: Call, @QueryParams() page: Page) {
    return { databases: await this.databases.list(call, page) };
  }

  @Post()
  @Operation('Create a database', 201, Database)
  createDatabase(@CurrentCall() call: Call, @JsonBody() { name }: DatabaseInput) {
    return this.databases.create(call, name);
  }

  @Post('delete')
  @Operation('Delete databases, with all their series and data', 204)
  deleteDatabases(@CurrentCall() call: Call, @JsonBody() { names }: DeleteDatabasesInput) {
    return this.databases.delete(call, names);
  }

  @Get(':name')
  @Name()
  @Operation('Get one database', 200, Database)
  async getDatabase(@CurrentCall() call: Call, @Param('name') name: string) {
    const database = await this.databases.find(call, name);
    if (!database) throw noSuchDatabase([name]);
    return database;
  }

  @Delete(':name')
  @Name()
  @Operation('Delete a database, with all its series and data', 204)
  deleteDatabase(@CurrentCall() call: Call, @Param('name') name: string) {
    return this.databases.deleteOne(call, name);
  }
}
