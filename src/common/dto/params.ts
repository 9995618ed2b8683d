import { Body, type PipeTransform, Query, type Type } from '@nestjs/common';
import { Args } from '@nestjs/graphql';
import { readDto, type Source } from './validate.js';

function pipe(source: Source): PipeTransform {
  return { transform: (value: unknown, { metatype }) => readDto(metatype as Type<object>, value, source) };
}

// Each of these validates against the class that the parameter is declared with.

export const JsonBody = () => Body(pipe('body'));

export const QueryParams = () => Query(pipe('query'));

export const Arguments = () => Args(pipe('arguments'));

export const INPUT_DESCRIPTION = 'What the REST route takes as its body.';

export const Input = () => Args('input', { description: INPUT_DESCRIPTION }, pipe('arguments'));
