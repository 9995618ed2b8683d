import { Module } from '@nestjs/common';
import { DatabaseGraph, DeviceGraph, TimeseriesGraph } from './graph.resolver.js';
import { GraphService } from './graph.service.js';

@Module({ providers: [GraphService, DatabaseGraph, DeviceGraph, TimeseriesGraph] })
export class GraphModule {}
