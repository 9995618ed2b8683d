import { Module } from '@nestjs/common';
import { ArrowInserts } from './arrow-inserts.js';
import { InsertsController } from './inserts.controller.js';
import { InsertsResolver } from './inserts.resolver.js';
import { InsertsService } from './inserts.service.js';

@Module({ controllers: [InsertsController], providers: [InsertsService, InsertsResolver, ArrowInserts] })
export class InsertsModule {}
