import { applyDecorators, HttpCode, Post } from '@nestjs/common';
import { Policy } from '../../common/http/route-policy.js';
import { errorStatus } from './status.js';

export const ServiceErrors = (): MethodDecorator => Policy({ errorBody: errorStatus });

/** A JSON POST of the service, under one path or several. */
export function Route(...paths: string[]): MethodDecorator {
  return applyDecorators(Post(paths), HttpCode(200), ServiceErrors());
}
