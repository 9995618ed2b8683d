import { Module } from '@nestjs/common';
import { DatabasesModule } from '../databases/databases.module.js';
import { TablesController } from './tables.controller.js';
import { TablesResolver } from './tables.resolver.js';
import { TablesService } from './tables.service.js';

@Module({
  imports: [DatabasesModule],
  controllers: [TablesController],
  providers: [TablesService, TablesResolver],
})
export class TablesModule {}
