import { ArgsType, InputType } from '@nestjs/graphql';
import { choice, listOf, TEXT, VALUE } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';

const DIALECT = choice(['tree', 'table'], {
  name: 'Dialect',
  description: "IoTDB's two data models; `table` needs IoTDB 2.",
});

@InputType({ description: 'One SQL statement.' })
export class SqlInput {
  @Prop(TEXT, 'The statement.', { example: 'SELECT rpm FROM root.plant.pump1 WHERE rpm > ? LIMIT 10' })
  sql!: string;

  @Prop(listOf(VALUE), 'A value for each `?`, which goes in as a literal and never as SQL.', {
    optional: true,
    example: [1400],
  })
  params?: unknown[];

  @Prop(DIALECT, 'By default `tree`.', { optional: true })
  dialect?: 'tree' | 'table';

  @Prop(TEXT, 'For the table dialect: the database of the tables that name none.', { optional: true })
  database?: string;
}

@ArgsType()
export class SqlArguments extends combine(SqlInput, ValueOptions) {}
