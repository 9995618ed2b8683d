import { applyDecorators, SetMetadata } from '@nestjs/common';
import { LinkRouteToHandler } from './http/route-policy.js';

/** What a route or a GraphQL root field says about itself. The pipeline enforces it. */
export interface Operation {
  kind: 'open' | 'read' | 'change';
}

const OPERATION = Symbol('operation');

function declare(operation: Operation): MethodDecorator {
  return applyDecorators(SetMetadata(OPERATION, operation), LinkRouteToHandler);
}

/** The operation needs no login, takes no body and never reaches a user's data. */
export const Open = () => declare({ kind: 'open' });

/** The operation changes nothing. It is cancelled when its client hangs up. */
export const Read = () => declare({ kind: 'read' });

/** The operation may change something. A read-only key is refused, and a hang-up does not cancel it. */
export const Change = () => declare({ kind: 'change' });

export function operationOf(handler: object): Operation | undefined {
  return Reflect.getMetadata(OPERATION, handler) as Operation | undefined;
}
