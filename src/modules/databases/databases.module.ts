import { Module } from '@nestjs/common';
import { DatabasesController } from './databases.controller.js';
import { DatabasesResolver } from './databases.resolver.js';
import { DatabasesService } from './databases.service.js';

@Module({
  controllers: [DatabasesController],
  providers: [DatabasesService, DatabasesResolver],
  exports: [DatabasesService],
})
export class DatabasesModule {}
