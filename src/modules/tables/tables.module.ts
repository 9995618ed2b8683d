import { Module } from '@nestjs/common';
import { TablesController } from './tables.controller.js';
import { TablesResolver } from './tables.resolver.js';
import { TablesService } from './tables.service.js';

@Module({ controllers: [TablesController], providers: [TablesService, TablesResolver] })
export class TablesModule {}
