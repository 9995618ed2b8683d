import { Module } from '@nestjs/common';
import { LiveController } from './live.controller.js';
import { LiveResolver } from './live.resolver.js';
import { LiveService } from './live.service.js';
import { Operations } from './websocket/operations.js';
import { GraphqlSockets } from './websocket/sockets.js';

@Module({ controllers: [LiveController], providers: [LiveService, LiveResolver, Operations, GraphqlSockets] })
export class LiveModule {}
