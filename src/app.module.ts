import { type DynamicModule, Module } from '@nestjs/common';
import { PipelineModule } from './pipeline/pipeline.module.js';
import type { Logger } from './observability/logger.js';
import type { Settings } from './config/settings.js';
import type { Driver } from './iotdb/driver.js';
import { IotdbModule } from './server/iotdb.module.js';
import { BuiltinRestModule } from './modules/compat/builtin-rest/builtin-rest.module.js';
import { ClusterModule } from './modules/cluster/cluster.module.js';
import { CsvModule } from './modules/imports/csv.module.js';
import { DatabasesModule } from './modules/databases/databases.module.js';
import { NestedFieldsModule } from './modules/nested-fields/nested-fields.module.js';
import { GraphqlModule } from './modules/graphql/graphql.module.js';
import { HealthModule } from './modules/health/health.module.js';
import { InfluxModule } from './modules/compat/influx/influx.module.js';
import { InsertsModule } from './modules/inserts/inserts.module.js';
import { LiveModule } from './modules/live/live.module.js';
import { MetricsModule } from './modules/metrics/metrics.module.js';
import { PagesModule } from './modules/pages/pages.module.js';
import { QueriesModule } from './modules/queries/queries.module.js';
import { ResultsModule } from './modules/results/results.module.js';
import { RetentionModule } from './modules/retention/retention.module.js';
import { SqlModule } from './modules/sql/sql.module.js';
import { TablesModule } from './modules/tables/tables.module.js';
import { TemplatesModule } from './modules/templates/templates.module.js';
import { TimeseriesModule } from './modules/timeseries/timeseries.module.js';
import { WritingModule } from './data/writing/writing.module.js';

@Module({
  imports: [
    BuiltinRestModule,
    ClusterModule,
    CsvModule,
    DatabasesModule,
    NestedFieldsModule,
    GraphqlModule,
    HealthModule,
    InfluxModule,
    InsertsModule,
    LiveModule,
    MetricsModule,
    PagesModule,
    QueriesModule,
    ResultsModule,
    RetentionModule,
    SqlModule,
    TablesModule,
    TemplatesModule,
    TimeseriesModule,
    WritingModule,
  ],
})
export class AppModule {
  static for(settings: Settings, driver: Driver, logger: Logger): DynamicModule {
    return { module: AppModule, imports: [PipelineModule.for(settings, logger), IotdbModule.for(driver)] };
  }
}
