import { Module } from '@nestjs/common';
import { DatabasesModule } from '../../databases/databases.module.js';
import { InfluxController } from './influx.controller.js';
import { InfluxService } from './influx.service.js';

@Module({ imports: [DatabasesModule], controllers: [InfluxController], providers: [InfluxService] })
export class InfluxModule {}
