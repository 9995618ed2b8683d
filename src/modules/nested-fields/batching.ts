import type { Type } from '@nestjs/common';
import DataLoader from 'dataloader';
import type { GraphQLResolveInfo } from 'graphql';
import { readDto } from '../../dto/validate.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { GraphqlContext } from '../graphql/context.js';

/** One field of one parent, as graphql-js hands it to a resolver. */
export interface FieldCall<Parent, Args> {
  parent: Parent;
  /** Not yet validated. */
  args: Args;
  context: GraphqlContext;
  info: GraphQLResolveInfo;
}

/** Answers for all parents at once, in their order. An error among the answers fails only its own parent. */
export type LoadAll<Parent, Args, Value> = (
  parents: readonly Parent[],
  args: Args,
) => Promise<(Value | Error)[]>;

// A context belongs to one operation, so no loader is ever shared between accounts.
const loadersOf = new WeakMap<GraphqlContext, Map<string, unknown>>();

/** The field's place in the reply without the list indices. Everything there has the same arguments. */
function placeOf({ path }: GraphQLResolveInfo): string {
  let place = '';
  for (let step: typeof path | undefined = path; step; step = step.prev)
    if (typeof step.key === 'string') place += `/${step.key}`;
  return place;
}

/** Resolves a field together with the same field of all the other parents, and validates its arguments once. */
export function batched<Parent, Args extends object, Value>(
  { parent, args, context, info }: FieldCall<Parent, Args>,
  dto: Type<Args>,
  loadAll: LoadAll<Parent, Args, Value>,
): Promise<Value> {
  let loaders = loadersOf.get(context);
  if (!loaders) loadersOf.set(context, (loaders = new Map<string, unknown>()));
  const place = placeOf(info);
  let loader = loaders.get(place) as DataLoader<Parent, Value> | undefined;
  if (!loader) {
    loader = new DataLoader(async (parents) => loadAll(parents, readDto(dto, args, 'arguments')));
    loaders.set(place, loader);
  }
  return loader.load(parent);
}

/** IoTDB's refusals concern single series. Those of the gateway concern the arguments, which all share. */
function concernsArguments(error: unknown): error is GatewayError {
  if (!(error instanceof GatewayError) || error.iotdbCode !== undefined) return false;
  return error.code === 'VALIDATION_FAILED' || error.code === 'LIMIT_EXCEEDED';
}

const reported = new WeakSet<GatewayError>();

/** As `batched`, for a field that may be null. A bad argument makes it null everywhere, and is reported once. */
export async function batchedOrNull<Parent, Args extends object, Value>(
  field: FieldCall<Parent, Args>,
  dto: Type<Args>,
  loadAll: LoadAll<Parent, Args, Value>,
): Promise<Value | null> {
  try {
    return await batched(field, dto, loadAll);
  } catch (error) {
    if (!concernsArguments(error)) throw error;
    if (reported.has(error)) return null;
    reported.add(error);
    throw error;
  }
}
