import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { GatewayError } from '../errors/gateway-error.js';
import { type Operation, operationOf } from './operation.js';
import { type RequestContext, requestContextOf } from './request-context.js';

/** The one place that decides whether a caller may run an operation. */
export function authorize(ctx: RequestContext, operation: Operation): void {
  ctx.throwIfRevoked();
  const { credential, readOnly, writeOnly, paths } = ctx.caller;
  if (readOnly && operation.kind === 'change')
    throw new GatewayError('FORBIDDEN', `This ${credential} is read-only`);
  if (writeOnly && !operation.onlyAdds)
    throw new GatewayError(
      'FORBIDDEN',
      `This ${credential} is write-only: it may only add points and series`,
    );
  if (paths.isLimited && operation.paths === undefined)
    throw new GatewayError(
      'FORBIDDEN',
      `This ${credential} is limited to some paths, and the gateway cannot tell which paths this operation would reach`,
    );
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
