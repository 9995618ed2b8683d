import {
  getNullableType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
  isListType,
} from 'graphql';
import type { GraphqlContext } from './context.js';
import { cellsPerItem } from './items.js';
import { acceptRawJson, copyPlainItems } from './printed-fields.js';

type ListField = GraphQLField<unknown, GraphqlContext, { limit?: number | null }>;

/** Makes a list spend the operation's budget, and keeps a paged one from collecting far beyond it. */
function chargeItems(field: ListField): void {
  const { resolve } = field;
  const paged = field.args.some(({ name }) => name === 'limit');
  field.resolve = async (source, args, context, info) => {
    const cells = cellsPerItem(info);
    // One item more than fits, so that a list which this shortens always ends in the budget's error.
    const tooMany = Math.max(0, Math.floor(context.budget.remaining / cells)) + 1;
    const page = paged ? { ...args, limit: Math.min(args.limit ?? Infinity, tooMany) } : args;
    const items = (await resolve?.(source, page, context, info)) as unknown[] | undefined;
    context.budget.spend(cells * (items?.length ?? 0));
    return items;
  };
}

/** Adds what the decorators cannot say, and what no resolver should have to remember. */
export function finishSchema(schema: GraphQLSchema): GraphQLSchema {
  const roots = [
    [schema.getQueryType(), 'Reads. No query changes anything.'],
    [schema.getMutationType(), 'Changes. Those of one operation run in order, and are not a transaction.'],
    [schema.getSubscriptionType(), 'Live data, over a WebSocket.'],
  ] as const;
  for (const [type, description] of roots) if (type) type.description = description;
  for (const field of Object.values(schema.getQueryType()?.getFields() ?? {}))
    if (isListType(getNullableType(field.type))) chargeItems(field as ListField);
  const fieldsOf = (name: string) =>
    (schema.getType(name) as GraphQLObjectType<unknown, GraphqlContext>).getFields();
  acceptRawJson(fieldsOf('Result').rows);
  copyPlainItems(fieldsOf('Timeseries').points);
  return schema;
}
