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
  type SelectionSetNode,
} from 'graphql';
import { readDto } from '../../dto/validate.js';
import { authorize } from '../../pipeline/operation.guard.js';
import { type Operation, operationOf } from '../../pipeline/operation.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { InsertOptions, type InsertRecordInput } from '../inserts/inserts.dto.js';
import type { InsertsResolver } from '../inserts/inserts.resolver.js';
import type { Variables } from './variables.js';

/** The field `name`, if it is all that is selected, and has neither an alias nor a directive. */
function onlyField(name: string, { selections }: SelectionSetNode): FieldNode | undefined {
  const [field] = selections;
  if (selections.length > 1 || field.kind !== Kind.FIELD) return undefined;
  return field.name.value === name && !field.alias && !field.directives?.length ? field : undefined;
}

/** The root field of a valid operation, if that is `mutation { insertRecord(…) { written } }`. */
export function directRecordOf({ operation, selectionSet }: OperationDefinitionNode): FieldNode | undefined {
  const field =
    operation === OperationTypeNode.MUTATION ? onlyField('insertRecord', selectionSet) : undefined;
  return field?.selectionSet && onlyField('written', field.selectionSet) && field;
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
      return { data: { insertRecord: { written } } };
    } catch (error) {
      return { errors: [locatedError(error, field, ['insertRecord'])], data: null };
    }
  };
}
