import { Module } from '@nestjs/common';
import { Activations } from './activations.js';
import { TemplatesController } from './templates.controller.js';
import { TemplatesResolver } from './templates.resolver.js';
import { TemplatesService } from './templates.service.js';

@Module({ controllers: [TemplatesController], providers: [TemplatesService, Activations, TemplatesResolver] })
export class TemplatesModule {}
