import { Module } from '@nestjs/common';
import { ArrowInserts } from '../imports/arrow-inserts.js';
import { InsertsController } from './inserts.controller.js';
import { InsertsResolver } from './inserts.resolver.js';
import { InsertsService } from './inserts.service.js';
import { TableInsertsController } from './table-inserts.controller.js';
import { TableInsertsResolver } from './table-inserts.resolver.js';
import { TableInsertsService } from './table-inserts.service.js';

@Module({
  controllers: [InsertsController, TableInsertsController],
  providers: [InsertsService, InsertsResolver, ArrowInserts, TableInsertsService, TableInsertsResolver],
})
export class InsertsModule {}
