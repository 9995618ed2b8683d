// Collectors send one record at a time, and for so little work graphql-js and Nest cost as much as all the rest.
// So the usual operation for that is run here, as the direct routes of REST are.
import {
  type ExecutionResult,
  type FieldNode,
  getArgumentValues,
  type GraphQLField,
  type GraphQLSchema,
  Kind,
  locatedError,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionNode,
} from 'graphql';
import { readDto } from '../../dto/validate.js';
import { authorize } from '../../pipeline/operation.guard.js';
import { type Operation, operationOf } from '../../pipeline/operation.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { InsertOptions, type InsertRecordInput, Written } from '../inserts/inserts.dto.js';
import type { InsertsResolver } from '../inserts/inserts.resolver.js';
import type { Variables } from './variables.js';

function isPlain(node: SelectionNode, ...names: string[]): node is FieldNode {
  return (
    node.kind === Kind.FIELD && names.includes(node.name.value) && !node.alias && !node.directives?.length
  );
}

/** The root field of a valid operation, if that is `mutation { insertRecord(…) { written } }`, with or without `__typename`. */
export function directRecordOf({ operation, selectionSet }: OperationDefinitionNode): FieldNode | undefined {
  const [field, ...others] = selectionSet.selections;
  if (operation !== OperationTypeNode.MUTATION || others.length > 0 || !isPlain(field, 'insertRecord'))
    return undefined;
  return field.selectionSet?.selections.every((node) => isPlain(node, 'written', '__typename'))
    ? field
    : undefined;
}

/** Gives the function that runs such a field. Its result is that of graphql-js. */
export function directRecordWriter(schema: GraphQLSchema, resolver: InsertsResolver) {
  const definition = schema.getMutationType()?.getFields().insertRecord as GraphQLField<unknown, unknown>;
  const operation = operationOf(Reflect.get(resolver, 'insertRecord')) as Operation;
  return async (ctx: RequestContext, field: FieldNode, variables: Variables): Promise<ExecutionResult> => {
    try {
      const args = getArgumentValues(definition, field, variables);
      authorize(ctx, operation);
      const options = readDto(InsertOptions, args, 'arguments');
      const { written } = await resolver.insertRecord(ctx, args.input as InsertRecordInput, options);
      const insertRecord: Record<string, unknown> = {};
      for (const { name } of field.selectionSet?.selections as FieldNode[])
        insertRecord[name.value] = name.value === 'written' ? written : Written.name;
      return { data: { insertRecord } };
    } catch (error) {
      return { errors: [locatedError(error, field, ['insertRecord'])], data: null };
    }
  };
}
