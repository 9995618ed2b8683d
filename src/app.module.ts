import { type DynamicModule, Module } from '@nestjs/common';
import { CommonModule } from './common/common.module.js';
import type { Logger } from './common/logger.js';
import type { Settings } from './config/settings.js';
import type { Driver } from './iotdb/driver.js';
import { IotdbModule } from './iotdb/iotdb.module.js';
import { AuthModule } from './modules/auth/auth.module.js';
import { DatabasesModule } from './modules/databases/databases.module.js';
import { GraphqlModule } from './modules/graphql/graphql.module.js';
import { HealthModule } from './modules/health/health.module.js';
import { InsertsModule } from './modules/inserts/inserts.module.js';
import { MetricsModule } from './modules/metrics/metrics.module.js';
import { QueriesModule } from './modules/queries/queries.module.js';
import { ResultsModule } from './modules/results/results.module.js';
import { SqlModule } from './modules/sql/sql.module.js';
import { TimeseriesModule } from './modules/timeseries/timeseries.module.js';
import { WritingModule } from './modules/writing/writing.module.js';

@Module({
  imports: [
    AuthModule,
    DatabasesModule,
    GraphqlModule,
    HealthModule,
    InsertsModule,
    MetricsModule,
    QueriesModule,
    ResultsModule,
    SqlModule,
    TimeseriesModule,
    WritingModule,
  ],
})
export class AppModule {
  static for(settings: Settings, driver: Driver, logger: Logger): DynamicModule {
    return { module: AppModule, imports: [CommonModule.for(settings, logger), IotdbModule.for(driver)] };
  }
}
