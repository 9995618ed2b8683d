import { applyDecorators, Post } from '@nestjs/common';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { errorStatus } from './status.js';

export const ServiceErrors = (): MethodDecorator => Policy({ errorBody: errorStatus });

/** A JSON POST of the service, under one path or several. Its handler takes Fastify's request and reply. */
export function Route(...paths: string[]): MethodDecorator {
  return applyDecorators(Post(paths), Policy({ direct: true, errorBody: errorStatus }));
}
