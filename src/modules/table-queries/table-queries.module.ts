import { Module } from '@nestjs/common';
import { TableQueriesController } from './table-queries.controller.js';
import { TableQueriesResolver } from './table-queries.resolver.js';
import { TableQueriesService } from './table-queries.service.js';

@Module({ controllers: [TableQueriesController], providers: [TableQueriesService, TableQueriesResolver] })
export class TableQueriesModule {}
