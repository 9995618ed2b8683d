import { Module } from '@nestjs/common';
import { ClusterController } from './cluster.controller.js';
import { ClusterResolver } from './cluster.resolver.js';
import { ClusterService } from './cluster.service.js';
import { Partitions } from './partitions.js';

@Module({ controllers: [ClusterController], providers: [ClusterService, Partitions, ClusterResolver] })
export class ClusterModule {}
