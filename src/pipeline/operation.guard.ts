import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { GatewayError } from '../errors/gateway-error.js';
import { type Operation, operationOf } from './operation.js';
import { type RequestContext, requestContextOf } from './request-context.js';

/** The one place that decides whether a caller may run an operation. */
export function authorize(ctx: RequestContext, operation: Operation): void {
  ctx.throwIfRevoked();
  if (operation.kind === 'change' && ctx.caller.readOnly)
    throw new GatewayError('FORBIDDEN', 'This key is read-only');
  ctx.operation = operation;
}

/** Runs before every controller method and every GraphQL root field, over HTTP and over a WebSocket. */
@Injectable()
export class OperationGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const operation = operationOf(context.getHandler());
    if (operation && operation.kind !== 'open') authorize(requestContextOf(context), operation);
    return operation !== undefined;
  }
}
