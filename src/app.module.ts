import { type DynamicModule, Module } from '@nestjs/common';
import { CommonModule } from './common/common.module.js';
import type { Logger } from './common/logger.js';
import type { Settings } from './config/settings.js';
import type { Driver } from './iotdb/driver.js';
import { IotdbModule } from './iotdb/iotdb.module.js';
import { AuthModule } from './modules/auth/auth.module.js';
import { BuiltinRestModule } from './modules/builtin-rest/builtin-rest.module.js';
import { ClusterModule } from './modules/cluster/cluster.module.js';
import { CsvModule } from './modules/csv/csv.module.js';
import { DatabasesModule } from './modules/databases/databases.module.js';
import { GraphModule } from './modules/graph/graph.module.js';
import { GraphqlModule } from './modules/graphql/graphql.module.js';
import { HealthModule } from './modules/health/health.module.js';
import { InfluxModule } from './modules/influx/influx.module.js';
import { InsertsModule } from './modules/inserts/inserts.module.js';
import { LiveModule } from './modules/live/live.module.js';
import { MetricsModule } from './modules/metrics/metrics.module.js';
import { PagesModule } from './modules/pages/pages.module.js';
import { QueriesModule } from './modules/queries/queries.module.js';
import { ResultsModule } from './modules/results/results.module.js';
import { SqlModule } from './modules/sql/sql.module.js';
import { TablesModule } from './modules/tables/tables.module.js';
import { TemplatesModule } from './modules/templates/templates.module.js';
import { TimeseriesModule } from './modules/timeseries/timeseries.module.js';
import { WritingModule } from './modules/writing/writing.module.js';

@Module({
  imports: [
    AuthModule,
    BuiltinRestModule,
    ClusterModule,
    CsvModule,
    DatabasesModule,
    GraphModule,
    GraphqlModule,
    HealthModule,
    InfluxModule,
    InsertsModule,
    LiveModule,
    MetricsModule,
    PagesModule,
    QueriesModule,
    ResultsModule,
    SqlModule,
    TablesModule,
    TemplatesModule,
    TimeseriesModule,
    WritingModule,
  ],
})
export class AppModule {
  static for(settings: Settings, driver: Driver, logger: Logger): DynamicModule {
    return { module: AppModule, imports: [CommonModule.for(settings, logger), IotdbModule.for(driver)] };
  }
}
