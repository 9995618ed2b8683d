import { type DynamicModule, Module } from '@nestjs/common';
import { Driver } from '../iotdb/driver.js';

/** Hands the driver to Nest. Whoever made the driver closes it. */
@Module({})
export class IotdbModule {
  static for(driver: Driver): DynamicModule {
    return {
      module: IotdbModule,
      global: true,
      providers: [{ provide: Driver, useValue: driver }],
      exports: [Driver],
    };
  }
}
