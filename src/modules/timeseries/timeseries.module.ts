import { Module } from '@nestjs/common';
import { TimeseriesController } from './timeseries.controller.js';
import { TimeseriesResolver } from './timeseries.resolver.js';
import { TimeseriesService } from './timeseries.service.js';

@Module({
  controllers: [TimeseriesController],
  providers: [TimeseriesService, TimeseriesResolver],
})
export class TimeseriesModule {}
