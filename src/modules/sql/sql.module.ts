import { Module } from '@nestjs/common';
import { SqlController } from './sql.controller.js';
import { SqlResolver } from './sql.resolver.js';
import { SqlService } from './sql.service.js';

@Module({ controllers: [SqlController], providers: [SqlService, SqlResolver], exports: [SqlService] })
export class SqlModule {}
