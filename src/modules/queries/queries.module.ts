import { Module } from '@nestjs/common';
import { TableQueriesModule } from '../table-queries/table-queries.module.js';
import { QueriesController } from './queries.controller.js';
import { QueriesResolver } from './queries.resolver.js';
import { QueriesService } from './queries.service.js';

@Module({
  imports: [TableQueriesModule],
  controllers: [QueriesController],
  providers: [QueriesService, QueriesResolver],
  exports: [QueriesService],
})
export class QueriesModule {}
