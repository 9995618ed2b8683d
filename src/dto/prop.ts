import type { Type } from '@nestjs/common';
import { ArgsType, Field, type FieldOptions } from '@nestjs/graphql';
import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import { IsOptional, ValidateBy } from 'class-validator';
import type { GraphQLScalarType } from 'graphql';
import type { Kind } from './kinds.js';

export interface PropOptions {
  /** May be left out; in a request, null means the same. */
  optional?: boolean;
  /** May be null. In a request, null then differs from leaving the field out. */
  nullable?: boolean;
  example?: unknown;
  /** For a field that only one of the two APIs has. */
  only?: 'rest' | 'graphql';
}

export interface PropSpec extends PropOptions {
  kind: Kind;
  description: string;
}

export const KIND_VALIDATOR = 'kind';

const PROPS = Symbol('props');

/** A class's fields, those it inherits included. */
export function propsOf(dto: Type<object>): ReadonlyMap<string, PropSpec> {
  return (Reflect.getMetadata(PROPS, dto) as Map<string, PropSpec> | undefined) ?? new Map();
}

function graphqlNullability({ kind, optional, nullable }: PropSpec): FieldOptions['nullable'] {
  const mayBeNull = Boolean(optional ?? nullable);
  if (!kind.items || !kind.nullItems) return mayBeNull;
  return mayBeNull ? 'itemsAndList' : 'items';
}

/** Declares a field once for GraphQL, OpenAPI and class-validator, so that the three cannot disagree. */
export function Prop(kind: Kind, description: string, options: PropOptions = {}): PropertyDecorator {
  const spec: PropSpec = { ...options, kind, description };
  return (prototype, name) => {
    const dto = prototype.constructor as Type<object>;
    Reflect.defineMetadata(PROPS, new Map(propsOf(dto)).set(name as string, spec), dto);
    if (spec.only !== 'rest')
      Field(kind.graphql as () => GraphQLScalarType, { description, nullable: graphqlNullability(spec) })(
        prototype,
        name,
      );
    if (spec.only !== 'graphql') {
      const schema = spec.nullable ? { anyOf: [kind.openapi, { type: 'null' }] } : kind.openapi;
      ApiProperty({
        ...schema,
        description,
        example: spec.example,
        required: !spec.optional,
      } as ApiPropertyOptions)(prototype, name);
    }
    if (spec.optional) IsOptional()(prototype, name);
    const validator = { validate: (value: unknown) => value !== undefined && kind.accepts(value) };
    ValidateBy({ name: KIND_VALIDATOR, validator })(prototype, name);
  };
}

/** A base class with the fields of both, for parameters that arrive in one query string or argument list. */
export function combine<A extends object, B extends object>(first: Type<A>, second: Type<B>): Type<A & B> {
  @ArgsType()
  class Combined {}
  for (const [name, { kind, description, ...options }] of [...propsOf(first), ...propsOf(second)]) {
    // What the compiler records for a declared field, and Swagger expects.
    Reflect.defineMetadata('design:type', Object, Combined.prototype, name);
    Prop(kind, description, options)(Combined.prototype, name);
  }
  return Combined as Type<A & B>;
}
