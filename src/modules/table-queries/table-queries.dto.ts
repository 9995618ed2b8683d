import { ArgsType, InputType } from '@nestjs/graphql';
import { integer, listOf, objectOf, TEXT, TIME } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { Aggregation } from '../../iotdb/calls/queries.js';
import { AGGREGATIONS, Pages, Points, WHERE, WHERE_DESCRIPTION, Windows } from '../queries/vocabulary.dto.js';
import { ResultOptions } from '../results/results.dto.js';

const MAX_COLUMNS = 10_000;
const COLUMNS = listOf(TEXT, { min: 1, max: MAX_COLUMNS });

export class TableRowsInput extends combine(Points, Pages) {
  @Prop(COLUMNS, 'The columns of the result. By default all.', { optional: true })
  columns?: string[];
}

export class TableLastInput {
  @Prop(COLUMNS, 'The fields and attributes that follow the tags and the time. By default all fields.', {
    optional: true,
    example: ['rpm'],
  })
  columns?: string[];

  @Prop(WHERE, `Only rows that match count. ${WHERE_DESCRIPTION}`, { optional: true })
  where?: unknown;
}

export class TableDevicesInput extends Pages {
  @Prop(WHERE, `It may name tags and attributes. ${WHERE_DESCRIPTION}`, { optional: true })
  where?: unknown;

  @Prop(integer(), 'How many devices to skip.', { optional: true })
  offset?: number;
}

@InputType({ description: 'Aggregations of one column.' })
export class ColumnSelectionInput {
  @Prop(TEXT, 'The name of a column.', { example: 'rpm' })
  column!: string;

  @Prop(AGGREGATIONS, 'The functions; each gives a column.', { example: ['AVG', 'MAX_VALUE'] })
  aggregations!: Aggregation[];
}

export class TableAggregateInput extends Windows {
  @Prop(listOf(objectOf(ColumnSelectionInput), { min: 1, max: MAX_COLUMNS }), 'What to aggregate.')
  select!: ColumnSelectionInput[];

  @Prop(
    listOf(TEXT, { max: MAX_COLUMNS }),
    'Tags or attributes. Each set of their values gets its own rows.',
    {
      optional: true,
    },
  )
  groupBy?: string[];
}

@InputType({ isAbstract: true })
export class TableDeleteInput {
  @Prop(WHERE, `It may name tags. Without it, the rows of all devices go. ${WHERE_DESCRIPTION}`, {
    optional: true,
  })
  where?: unknown;

  @Prop(TIME, 'The first time to delete. By default the earliest.', { optional: true })
  start?: unknown;

  @Prop(TIME, 'The last time to delete.', { example: 1_600_000_000_000 })
  end!: unknown;
}

export class TableRowsParameters extends combine(TableRowsInput, ResultOptions) {}

export class TableLastParameters extends combine(TableLastInput, ResultOptions) {}

export class TableDevicesParameters extends combine(TableDevicesInput, ResultOptions) {}

@ArgsType()
export class TableRowsArguments extends combine(TableRowsInput, ValueOptions) {}

@ArgsType()
export class TableLastArguments extends combine(TableLastInput, ValueOptions) {}

@ArgsType()
export class TableDevicesArguments extends combine(TableDevicesInput, ValueOptions) {}

@ArgsType()
export class TableAggregateArguments extends combine(TableAggregateInput, ValueOptions) {}

@InputType({ description: 'Which rows of a table to delete.' })
export class DeleteTableRowsInput extends TableDeleteInput {
  @Prop(TEXT, 'A database of the table model.')
  database!: string;

  @Prop(TEXT, 'The name of the table.')
  table!: string;
}
