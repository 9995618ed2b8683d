// graphql-js does much work for every value of a reply. The fields that carry a million values therefore give
// it an empty list, and their real content is put in its place afterwards.
import {
  getNamedType,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  responsePathAsArray,
} from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';
import { RawJson } from '../../formats/json/stringify.js';
import type { GraphqlContext } from './context.js';

type Field = GraphQLField<unknown, GraphqlContext>;
type Item = Record<string, unknown>;

function setAside(content: unknown, context: GraphqlContext, info: GraphQLResolveInfo): [] {
  context.printedFields.push({ path: responsePathAsArray(info.path), content });
  return [];
}

/** Lets a field of a list type resolve to `RawJson`. */
export function acceptRawJson(field: Field): void {
  const { resolve } = field;
  field.resolve = (source, args, context, info) => {
    const value = resolve?.(source, args, context, info);
    return value instanceof RawJson ? setAside(value, context, info) : value;
  };
}

/** For a list of objects whose fields are all scalars without resolvers: copies the selected ones directly. */
export function copyPlainItems(field: Field): void {
  const { resolve } = field;
  field.resolve = async (source, args, context, info) => {
    const items = await resolve?.(source, args, context, info);
    if (!Array.isArray(items)) return items;
    // Sorting the schema copies its types, and a fragment matches only the copy.
    const type = getNamedType(info.returnType) as GraphQLObjectType;
    const selected = collectSubfields(
      info.schema,
      info.fragments,
      info.variableValues,
      type,
      info.fieldNodes,
    );
    const readers = [...selected].map(([key, [{ name }]]): [string, (item: Item) => unknown] => {
      if (name.value === '__typename') return [key, () => type.name];
      const scalar = getNamedType(type.getFields()[name.value].type) as GraphQLLeafType;
      return [
        key,
        (item) => ((item[name.value] ?? null) === null ? null : scalar.serialize(item[name.value])),
      ];
    });
    // Assigning to that name would set an object's prototype, so it is left to graphql-js.
    if (selected.has('__proto__')) return items as unknown[];
    const copies = (items as Item[]).map((item) => {
      const copy: Item = {};
      for (const [key, read] of readers) copy[key] = read(item);
      return copy;
    });
    return setAside(copies, context, info);
  };
}

export function placePrintedFields(data: unknown, { printedFields }: GraphqlContext): void {
  for (const { path, content } of printedFields) {
    // An error elsewhere may have turned one of the field's parents into null.
    const parent = path.slice(0, -1).reduce((value, key) => (value as Item | null | undefined)?.[key], data);
    if (parent) (parent as Item)[path[path.length - 1]] = content;
  }
}
