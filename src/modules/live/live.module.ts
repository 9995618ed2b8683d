import { Module } from '@nestjs/common';
import { LiveController } from './live.controller.js';
import { LiveResolver } from './live.resolver.js';
import { LiveService } from './live.service.js';

@Module({ controllers: [LiveController], providers: [LiveService, LiveResolver] })
export class LiveModule {}
