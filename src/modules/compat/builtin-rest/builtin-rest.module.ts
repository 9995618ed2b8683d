import { Module } from '@nestjs/common';
import { SqlModule } from '../../sql/sql.module.js';
import { GrafanaController } from './grafana.controller.js';
import { BuiltinGrafana } from './grafana.service.js';
import { BuiltinInserts } from './inserts.service.js';
import { PingController } from './ping.controller.js';
import { BuiltinQueries } from './queries.service.js';
import { Replies } from './replies.js';
import { RestController } from './rest.controller.js';
import { Statements } from './statements.js';

/** The routes of IoTDB's built-in REST service, called "the service" throughout this folder. */
@Module({
  imports: [SqlModule],
  controllers: [PingController, RestController, GrafanaController],
  providers: [BuiltinQueries, BuiltinInserts, BuiltinGrafana, Statements, Replies],
})
export class BuiltinRestModule {}
