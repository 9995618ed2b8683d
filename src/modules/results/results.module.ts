import { Global, Module } from '@nestjs/common';
import { Results } from './results.js';

@Global()
@Module({ providers: [Results], exports: [Results] })
export class ResultsModule {}
