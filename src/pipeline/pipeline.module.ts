import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, DiscoveryModule } from '@nestjs/core';
import { SETTINGS, type Settings } from '../config/settings.js';
import { LOGGER, type Logger } from '../observability/logger.js';
import { Metrics } from '../observability/metrics.js';
import { Admission } from './admission.js';
import { AuthModule } from './auth/auth.module.js';
import { DeclarationsCheck } from './declarations-check.js';
import { ErrorFilter } from './error.filter.js';
import { RequestHooks } from './http/request-hooks.js';
import { Lifecycle } from './lifecycle.js';
import { OperationGuard } from './operation.guard.js';

/** What every request passes through: authenticate, admit, authorize, run, release. */
@Module({
  imports: [AuthModule, DiscoveryModule],
  providers: [
    { provide: APP_FILTER, useClass: ErrorFilter },
    { provide: APP_GUARD, useClass: OperationGuard },
    Admission,
    DeclarationsCheck,
    Lifecycle,
    Metrics,
    RequestHooks,
  ],
  exports: [Admission, AuthModule, Lifecycle, Metrics],
})
export class PipelineModule {
  static for(settings: Settings, logger: Logger): DynamicModule {
    const providers = [
      { provide: SETTINGS, useValue: settings },
      { provide: LOGGER, useValue: logger },
    ];
    return { module: PipelineModule, global: true, providers, exports: providers };
  }
}
