import { Module } from '@nestjs/common';
import { DatabasesModule } from '../../databases/databases.module.js';
import { InfluxHealthController } from './health.controller.js';
import { InfluxController } from './influx.controller.js';
import { InfluxService } from './influx.service.js';

@Module({
  imports: [DatabasesModule],
  controllers: [InfluxController, InfluxHealthController],
  providers: [InfluxService],
})
export class InfluxModule {}
