import { Module } from '@nestjs/common';
import { ArrowInserts } from '../imports/arrow-inserts.js';
import { DeletesService } from './deletes.service.js';
import { InsertsController } from './inserts.controller.js';
import { InsertsResolver } from './inserts.resolver.js';
import { InsertsService } from './inserts.service.js';

@Module({
  controllers: [InsertsController],
  providers: [InsertsService, DeletesService, InsertsResolver, ArrowInserts],
  exports: [InsertsResolver],
})
export class InsertsModule {}
