import { applyDecorators, SetMetadata } from '@nestjs/common';
import { LinkRouteToHandler } from './http/route-policy.js';

/** What a route or a GraphQL root field says about itself. The pipeline enforces it. */
export interface Operation extends Reach {
  kind: 'open' | 'read' | 'change';
  /** It only adds points or series, and its reply leads to no stored data. */
  onlyAdds?: boolean;
}

interface Reach {
  /**
   * `checked` promises that every path passes through `ctx.paths`, and `none` that the operation has nothing to
   * do with paths. Without either, a caller that is limited to some paths is refused.
   */
  paths?: 'checked' | 'none';
}

const OPERATION = Symbol('operation');

function declare(operation: Operation): MethodDecorator {
  return applyDecorators(SetMetadata(OPERATION, operation), LinkRouteToHandler);
}

/** The operation needs no login, takes no body and never reaches a user's data. */
export const Open = () => declare({ kind: 'open' });

/** The operation changes nothing. It is cancelled when its client hangs up. */
export const Read = (reach?: Reach) => declare({ kind: 'read', ...reach });

/** The operation may change something. A read-only key is refused, and a hang-up does not cancel it. */
export const Change = (reach?: Reach) => declare({ kind: 'change', ...reach });

/** A change that only adds points or series. It is the only kind that a write-only key may run. */
export const Write = (reach?: Reach) => declare({ kind: 'change', onlyAdds: true, ...reach });

export function operationOf(handler: object): Operation | undefined {
  return Reflect.getMetadata(OPERATION, handler) as Operation | undefined;
}
