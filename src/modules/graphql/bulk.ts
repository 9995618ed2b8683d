// graphql-js coerces a variable item by item, which for a tablet takes several times as long as all the rest
// of the write. Coercion leaves values and times as they are, so their lists go through it as one item.
import {
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLSchema,
  type GraphQLType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isScalarType,
  type OperationDefinitionNode,
  typeFromAST,
} from 'graphql';
import { isObject } from '../../dto/kinds.js';
import { TimeScalar, ValueScalar } from '../../dto/scalars.js';

const UNTOUCHED = new Set([TimeScalar.name, ValueScalar.name]);

class Packed {
  constructor(readonly items: unknown[]) {}
}

type Change = (items: unknown[], itemType: GraphQLType) => unknown;

/** Applies `change` to every list of values or times in `value`. Input objects are changed in place. */
function changeLists(value: unknown, given: GraphQLType | undefined, change: Change): unknown {
  const type = getNullableType(given);
  if (isListType(type) && Array.isArray(value)) {
    const item = getNullableType(type.ofType);
    if (isScalarType(item)) return UNTOUCHED.has(item.name) ? change(value, type.ofType) : value;
    return holdsLists(item) ? value.map((inner) => changeLists(inner, item, change)) : value;
  }
  if (isInputObjectType(type) && isObject(value))
    for (const field of Object.values(type.getFields()))
      if (Object.hasOwn(value, field.name))
        value[field.name] = changeLists(value[field.name], field.type, change);
  return value;
}

/** Spares a long list of records the walk. */
function holdsLists(type: GraphQLType): boolean {
  const named = getNamedType(type);
  if (!isInputObjectType(named)) return isListType(type);
  return Object.values(named.getFields()).some((field) => isListType(getNullableType(field.type)));
}

const pack: Change = (items, itemType) =>
  isNonNullType(itemType) && items.includes(null) ? items : [new Packed(items)];

const unpack: Change = (items) => (items[0] instanceof Packed ? items[0].items : items);

/** Only for a mutation, whose fields undo it. */
export function packVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
  variables: Record<string, unknown>,
): void {
  for (const { variable, type } of variableDefinitions) {
    const name = variable.name.value;
    if (Object.hasOwn(variables, name))
      variables[name] = changeLists(variables[name], typeFromAST(schema, type), pack);
  }
}

export function unpackArguments(field: GraphQLField<unknown, unknown, Record<string, unknown>>): void {
  const { resolve } = field;
  field.resolve = (source, args, context, info) => {
    for (const { name, type } of field.args)
      if (name in args) args[name] = changeLists(args[name], type, unpack);
    return resolve?.(source, args, context, info);
  };
}
