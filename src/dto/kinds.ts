import type { Type } from '@nestjs/common';
import { Int, registerEnumType } from '@nestjs/graphql';
import type { ApiPropertyOptions } from '@nestjs/swagger';
import { DATA_TYPES } from '../iotdb/data-types.js';
import { splitOutsideBackticks } from '../iotdb/path.js';
import { DurationScalar, LongScalar, MapScalar, PathScalar, TimeScalar, ValueScalar } from './scalars.js';
import { GatewayError } from '../errors/gateway-error.js';
import { isObject } from '../runtime/is-object.js';

export type Schema = Partial<
  Record<keyof ApiPropertyOptions | 'enum' | 'additionalProperties' | '$ref', unknown>
>;

/** One kind of field, as GraphQL, OpenAPI and the validator each see it. */
export interface Kind {
  graphql: () => object;
  /** Whether the innermost items of a list may be null. */
  nullItems?: boolean;
  openapi: Schema;
  /** Completes "must be …". */
  expected: string;
  accepts(value: unknown): boolean;
  /** Reads the text of a query parameter; by default it is taken as it is. */
  fromText?(text: string): unknown;
  /** The class of a nested object. */
  dto?: Type<object>;
  /** The kind of a list's items. */
  items?: Kind;
  /** The service checks the contents in one loop, as a DTO for each would cost many times the parse. */
  bulk?: boolean;
  /** Its nodes count towards the limit for all the paths of a request. */
  countsNodes?: boolean;
}

const isText = (value: unknown) => typeof value === 'string' && value.isWellFormed();
const isIntegerOrText = (value: unknown) =>
  Number.isInteger(value) || typeof value === 'bigint' || typeof value === 'string';

export const TEXT: Kind = {
  graphql: () => String,
  openapi: { type: 'string' },
  expected: 'text',
  accepts: isText,
};

export const FLAG: Kind = {
  graphql: () => Boolean,
  openapi: { type: 'boolean' },
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  fromText: (text) => (/^(?:true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text),
};

export const NUMBER: Kind = {
  graphql: () => Number,
  openapi: { type: 'number' },
  expected: 'a number',
  accepts: Number.isFinite,
};

export function integer(minimum = 0, maximum = 2 ** 31 - 1): Kind {
  return {
    graphql: () => Int,
    openapi: { type: 'integer', minimum, maximum },
    expected: `a whole number from ${minimum} to ${maximum}`,
    accepts: (value) =>
      Number.isInteger(value) && (value as number) >= minimum && (value as number) <= maximum,
    fromText: (text) => (/^-?\d+$/.test(text) ? Number(text) : text),
  };
}

const INTEGER_OR_TEXT = { oneOf: [{ type: 'integer' }, { type: 'string' }] };

function integerOrText(graphql: object, expected: string): Kind {
  return { graphql: () => graphql, openapi: INTEGER_OR_TEXT, expected, accepts: isIntegerOrText };
}

export const LONG = integerOrText(LongScalar, 'an integer or a string of digits');
export const TIME = integerOrText(TimeScalar, 'a time: an integer or RFC 3339 text');
export const DURATION = integerOrText(DurationScalar, 'a duration: an integer or text such as "15m"');

/** A path in a reply, which is always text. */
export const PATH_TEXT: Kind = { ...TEXT, graphql: () => PathScalar };

export const PATH: Kind = {
  graphql: () => PathScalar,
  openapi: { oneOf: [{ type: 'string' }, { type: 'array', items: { type: 'string' }, minItems: 2 }] },
  expected: 'a path, as text or as an array of node names',
  accepts: (value) => typeof value === 'string' || Array.isArray(value),
  countsNodes: true,
};

export const VALUE: Kind = {
  graphql: () => ValueScalar,
  nullItems: true,
  openapi: { anyOf: [{ type: 'boolean' }, { type: 'number' }, { type: 'string' }, { type: 'null' }] },
  expected: 'a value',
  accepts: () => true,
};

/** One of some fixed words. With `graphql`, it is an enum of that name in the GraphQL schema. */
export function choice(values: readonly string[], graphql?: { name: string; description: string }): Kind {
  const names = Object.fromEntries(values.map((value) => [value, value]));
  if (graphql) registerEnumType(names, graphql);
  return {
    graphql: () => (graphql ? names : String),
    openapi: { type: 'string', enum: [...values] },
    expected: `one of ${values.join(', ')}`,
    accepts: (value) => values.includes(value as string),
  };
}

export const DATA_TYPE = choice(DATA_TYPES, {
  name: 'DataType',
  description: 'The type of the values of a series.',
});

export function mapOf(values: Kind): Kind {
  return {
    graphql: () => MapScalar,
    openapi: { type: 'object', additionalProperties: values.openapi },
    expected: `an object whose every value is ${values.expected}`,
    accepts: (value) => isObject(value) && Object.keys(value).every((key) => values.accepts(value[key])),
  };
}

/** The classes that the OpenAPI document refers to by name. */
export const NESTED_DTOS = new Set<Type<object>>();

export function objectOf(dto: Type<object>): Kind {
  NESTED_DTOS.add(dto);
  const openapi = { allOf: [{ $ref: `#/components/schemas/${dto.name}` }] };
  return { graphql: () => dto, openapi, expected: 'an object', accepts: isObject, dto };
}

export function listOf(items: Kind, { min = 0, max = Infinity, bulk = false } = {}): Kind {
  const bounds = { minItems: min || undefined, maxItems: max < Infinity ? max : undefined };
  const size = max < Infinity ? ` of ${min} to ${max} items` : min > 0 ? ' that is not empty' : '';
  return {
    graphql: () => [items.graphql()],
    nullItems: items.nullItems,
    openapi: { type: 'array', items: items.openapi, ...bounds },
    expected: `an array${size}`,
    accepts: (value) => Array.isArray(value) && value.length >= min && value.length <= max,
    fromText: (text) => splitOutsideBackticks(text, ',').map((item) => items.fromText?.(item) ?? item),
    items,
    bulk,
  };
}

export const MAX_PATHS = 10_000;
export const PATHS = listOf(PATH, { min: 1, max: MAX_PATHS });

const MAX_NODES = 150_000;

/** Limits the nodes in all the paths of a request, because every later step does some work for each. */
export function checkNodeCount(count: number): void {
  if (count > MAX_NODES)
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `The paths of a request may have ${MAX_NODES} nodes together; send fewer at once`,
    );
}
