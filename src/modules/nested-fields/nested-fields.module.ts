import { Module } from '@nestjs/common';
import { DatabaseFields, DeviceFields, TimeseriesFields } from './nested-fields.resolver.js';
import { NestedFieldsService } from './nested-fields.service.js';

@Module({ providers: [NestedFieldsService, DatabaseFields, DeviceFields, TimeseriesFields] })
export class NestedFieldsModule {}
