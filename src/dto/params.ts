import {
  Body,
  createParamDecorator,
  type ExecutionContext,
  type PipeTransform,
  Query,
  type Type,
} from '@nestjs/common';
import { Args } from '@nestjs/graphql';
import type { FastifyRequest } from 'fastify';
import { readDto, readDtoInTurns, type Source } from './validate.js';

const TAKES_QUERY = Symbol('takes query');

function pipe(source: Source): PipeTransform {
  return {
    transform: (value: unknown, { metatype }) => readDtoInTurns(metatype as Type<object>, value, source),
  };
}

// Each of these validates against the class that the parameter is declared with.

export const JsonBody = () => Body(pipe('body'));

export const QueryParams =
  (): ParameterDecorator =>
  (controller, method = '', index) => {
    Reflect.defineMetadata(TAKES_QUERY, true, controller, method);
    Query(pipe('query'))(controller, method, index);
  };

export const Arguments = () => Args(pipe('arguments'));

export const INPUT_DESCRIPTION = 'What the REST route takes as its body.';

export const Input = () => Args('input', { description: INPUT_DESCRIPTION }, pipe('arguments'));

class NoParameters {}

const EmptyQuery = createParamDecorator((_: unknown, context: ExecutionContext) =>
  readDto(NoParameters, context.getArgByIndex<FastifyRequest>(0).query, 'query'),
);

/** Makes a route that declares no query parameters refuse any, so that a delete never ignores `?test=true`. */
export const RefuseUndeclaredQuery: MethodDecorator = (controller, method, { value }) => {
  if (!Reflect.hasMetadata(TAKES_QUERY, controller, method))
    EmptyQuery()(controller, method, (value as () => unknown).length);
};
