import { InputType } from '@nestjs/graphql';
import { choice, DATA_TYPE, listOf, MAX_PATHS, objectOf, TEXT, TIME, VALUE } from '../../dto/kinds.js';
import { Prop } from '../../dto/prop.js';
import { COLUMN_CATEGORY_CODES, type ColumnCategory } from '../../iotdb/calls/inserts.js';
import type { DataType } from '../../iotdb/data-types.js';

const CATEGORY = choice(Object.keys(COLUMN_CATEGORY_CODES), {
  name: 'ColumnCategory',
  description:
    'Tags together name a device, an attribute has one value for each device, and a field one for each time.',
});

@InputType({ description: 'One column of a table. A missing one is added.' })
export class TableColumnInput {
  @Prop(TEXT, 'Its name, without quotes. IoTDB keeps it in lower case.', { example: 'rpm' })
  name!: string;

  @Prop(DATA_TYPE, 'The type of the values. By default that of the column. Tags and attributes are STRING.', {
    optional: true,
    example: 'DOUBLE',
  })
  dataType?: DataType;

  @Prop(CATEGORY, 'Its role.', { example: 'FIELD' })
  category!: ColumnCategory;
}

@InputType({ description: 'Rows of one table, column by column.' })
export class InsertTableInput {
  @Prop(TEXT, 'A database of the table model, which has to exist.', { example: 'factory' })
  database!: string;

  @Prop(TEXT, 'The table. A missing one is created.', { example: 'pumps' })
  table!: string;

  @Prop(
    listOf(objectOf(TableColumnInput), { min: 1, max: MAX_PATHS }),
    'The columns, without that of the time.',
  )
  columns!: TableColumnInput[];

  @Prop(listOf(TIME, { bulk: true }), 'The time of each row, in any order.', {
    example: [1_700_000_000_000, 1_700_000_001_000],
  })
  timestamps!: unknown[];

  @Prop(
    listOf(listOf(VALUE, { bulk: true })),
    'One array for each of `columns`, with a value or null for each row.',
    { example: [[1480.5, 1479]] },
  )
  values!: unknown[][];
}
