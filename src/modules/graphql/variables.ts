// graphql-js copies a variable item by item, which for a large write takes longer than all the rest of it.
// Here variables are checked in place, by the same rules, and lists of values need no work for each item.
import {
  getNullableType,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLLeafType,
  type GraphQLSchema,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  typeFromAST,
  valueFromAST,
} from 'graphql';
import { isObject } from '../../runtime/is-object.js';
import { passesThrough, ValueScalar } from '../../dto/scalars.js';
import { show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';

export type Variables = Record<string, unknown>;

const MAX_ERRORS = 10;
const ITEMS_PER_STEP = 256;

type Coerce = (value: unknown) => unknown;
type CoerceInSteps = (value: unknown) => Steps<unknown>;

/** Only a list or an object can take long, so only those are checked in steps. */
interface Coercer {
  /** It takes null, and the values of a type that has no `inSteps`. */
  atOnce: Coerce;
  inSteps: CoerceInSteps | undefined;
}

/** A value that does not fit its type. The message never repeats the value, which may hold a password. */
class Misfit extends Error {
  place = '';
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Misfit) error.place = step + error.place;
  return error;
}

function coerceLeaf(type: GraphQLLeafType): Coerce {
  if (passesThrough(type)) return (value) => value;
  return (value) => {
    try {
      if (typeof value !== 'object') return type.parseValue(value) as unknown;
    } catch {
      // The library's own message would repeat the value.
    }
    const names =
      'getValues' in type
        ? `: one of ${type
            .getValues()
            .map(({ name }) => name)
            .join(', ')}`
        : '';
    throw new Misfit(`Expected a value of type "${type.name}"${names}.`);
  };
}

function* coerce({ atOnce, inSteps }: Coercer, value: unknown): Steps<unknown> {
  return inSteps && value !== null ? yield* inSteps(value) : atOnce(value);
}

function coerceList(itemType: GraphQLInputType): CoerceInSteps {
  const items = coercerOf(itemType);
  const plain = passesThrough(getNullableType(itemType));
  return function* (value) {
    if (!Array.isArray(value)) return [yield* coerce(items, value)];
    if (plain && !(isNonNullType(itemType) && value.includes(null))) return value as unknown[];
    let at = 0;
    try {
      for (; at < value.length; at++) {
        value[at] = items.inSteps ? yield* coerce(items, value[at]) : items.atOnce(value[at]);
        if (at % ITEMS_PER_STEP === 0) yield;
      }
    } catch (error) {
      throw within(`[${at}]`, error);
    }
    return value as unknown[];
  };
}

function coerceObject(type: GraphQLInputObjectType): CoerceInSteps {
  const fields = Object.values(type.getFields());
  const needed = fields.filter((field) => isNonNullType(field.type) || field.defaultValue !== undefined);
  let coercers: Map<string, Coercer> | undefined;
  return function* (value) {
    // They are looked up late, because a type may contain itself.
    coercers ??= new Map(fields.map((field) => [field.name, coercerOf(field.type)]));
    if (!isObject(value)) throw new Misfit(`Expected type "${type.name}" to be an object.`);
    for (const name in value) {
      const field = coercers.get(name);
      if (!field) throw new Misfit(`Field ${show(name)} is not defined by type "${type.name}".`);
      try {
        value[name] = field.inSteps ? yield* coerce(field, value[name]) : field.atOnce(value[name]);
      } catch (error) {
        throw within(`.${name}`, error);
      }
    }
    for (const { name, type: fieldType, defaultValue } of needed) {
      if (value[name] !== undefined) continue;
      if (defaultValue === undefined)
        throw new Misfit(`Field "${name}" of required type "${String(fieldType)}" was not provided.`);
      value[name] = defaultValue;
    }
    return value;
  };
}

const coercers = new WeakMap<GraphQLInputType, Coercer>();

function coercerOf(type: GraphQLInputType): Coercer {
  const known = coercers.get(type);
  if (known) return known;
  const inner = isNonNullType(type) ? type.ofType : type;
  const leaf = isLeafType(inner) ? coerceLeaf(inner) : undefined;
  const coercer: Coercer = {
    atOnce(value) {
      if (value !== null) return leaf?.(value);
      if (inner !== type) throw new Misfit(`Expected non-nullable type "${String(type)}" not to be null.`);
      return null;
    },
    inSteps: undefined,
  };
  if (isListType(inner)) coercer.inSteps = coerceList(inner.ofType);
  else if (isInputObjectType(inner)) coercer.inSteps = coerceObject(inner);
  coercers.set(type, coercer);
  return coercer;
}

/** The function that checks the variables of a valid operation, and adds their defaults. */
export function variableReader(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
): (given?: Variables) => Steps<{ variableValues: Variables; variableErrors?: GraphQLError[] }> {
  const definitions = variableDefinitions.map((node) => {
    const type = typeFromAST(schema, node.type) as GraphQLInputType;
    return { node, type, name: node.variable.name.value, coercer: coercerOf(type) };
  });
  return function* (given = {}) {
    const variables = Object.create(null) as Variables;
    const errors: GraphQLError[] = [];
    for (const { node, type, name, coercer } of definitions) {
      const refuse = (what: string) =>
        errors.push(new GraphQLError(`Variable "$${name}" ${what}`, { nodes: node }));
      try {
        if (Object.hasOwn(given, name)) variables[name] = yield* coerce(coercer, given[name]);
        else if (node.defaultValue) variables[name] = valueFromAST(node.defaultValue, type);
        else if (isNonNullType(type)) refuse(`of required type "${String(type)}" was not provided.`);
      } catch (error) {
        if (!(error instanceof Misfit)) throw error;
        refuse(`got an invalid value${error.place && ` at "${name}${error.place}"`}; ${error.message}`);
      }
      if (errors.length === MAX_ERRORS) break;
    }
    return { variableValues: variables, variableErrors: errors.length > 0 ? errors : undefined };
  };
}

/** The same operation, with every variable declared as `Value`, which graphql-js passes on as it is. */
export function withUncheckedVariables(node: OperationDefinitionNode): OperationDefinitionNode {
  const type = { kind: Kind.NAMED_TYPE, name: { kind: Kind.NAME, value: ValueScalar.name } } as const;
  const variableDefinitions = node.variableDefinitions?.map((definition) => ({
    ...definition,
    type,
    defaultValue: undefined,
  }));
  return { ...node, variableDefinitions };
}
