import { ArgsType, InputType } from '@nestjs/graphql';
import { choice, type Kind, listOf, DURATION, PATH, TIME, TEXT, VALUE } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { Dialect } from './parameters.js';

const DIALECT = choice(['tree', 'table'], {
  name: 'Dialect',
  description: "IoTDB's two data models; `table` needs IoTDB 2.",
});

const typed = (name: string, { openapi }: Kind) => ({
  type: 'object',
  properties: { [name]: openapi },
  required: [name],
  additionalProperties: false,
});

const SINGLE_PARAMETER = [
  ...(VALUE.openapi as { anyOf: object[] }).anyOf,
  typed('path', PATH),
  typed('name', TEXT),
  typed('time', TIME),
  typed('duration', DURATION),
];

const PARAMETER: Kind = {
  ...VALUE,
  openapi: {
    anyOf: [...SINGLE_PARAMETER, { type: 'array', items: { anyOf: SINGLE_PARAMETER }, minItems: 1 }],
  },
};

@InputType({ description: 'One SQL statement.' })
export class SqlInput {
  @Prop(TEXT, 'The statement.', { example: 'SELECT rpm FROM root.plant.pump1 WHERE rpm > ? LIMIT 10' })
  sql!: string;

  @Prop(
    listOf(PARAMETER, { bulk: true }),
    'One for each `?`: a value, `{path}`, `{name}`, `{time}`, `{duration}`, or a list for `IN (?)`. None is ever read as SQL.',
    {
      optional: true,
      example: [1400],
    },
  )
  params?: unknown[];

  @Prop(DIALECT, 'By default `tree`.', { optional: true })
  dialect?: Dialect;

  @Prop(TEXT, 'For the table dialect: the database of the tables that name none.', { optional: true })
  database?: string;
}

@ArgsType()
export class SqlArguments extends combine(SqlInput, ValueOptions) {}
