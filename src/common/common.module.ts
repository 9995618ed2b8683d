import { type DynamicModule, Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { SETTINGS, type Settings } from '../config/settings.js';
import { ErrorFilter } from './error.filter.js';
import { Admission } from './http/admission.js';
import { Lifecycle } from './lifecycle.js';
import { LOGGER, type Logger } from './logger.js';

@Module({})
export class CommonModule {
  static for(settings: Settings, logger: Logger): DynamicModule {
    return {
      module: CommonModule,
      global: true,
      providers: [
        { provide: SETTINGS, useValue: settings },
        { provide: LOGGER, useValue: logger },
        { provide: APP_FILTER, useClass: ErrorFilter },
        Lifecycle,
        Admission,
      ],
      exports: [SETTINGS, LOGGER, Lifecycle, Admission],
    };
  }
}
