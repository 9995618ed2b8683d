import { applyDecorators } from '@nestjs/common';
import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { COLUMN_CATEGORIES, type TableColumn as Column } from '../../data/tables/describe.js';
import { UrlPart } from '../../dto/endpoint.js';
import { choice, DATA_TYPE, listOf, LONG, objectOf, TEXT } from '../../dto/kinds.js';
import { Page } from '../../dto/options.dto.js';
import { Prop } from '../../dto/prop.js';
import type { DataType } from '../../iotdb/data-types.js';
import { TTL, type Ttl, type TtlInput } from '../retention/ttl.js';

const MAX_NEW_COLUMNS = 1000;
/** IoTDB adds or drops one column for each statement. */
const MAX_CHANGED_COLUMNS = 100;

const CATEGORY = choice(COLUMN_CATEGORIES, {
  name: 'TableColumnCategory',
  description:
    'The role of a column. Tags together name a device, an attribute has one value for each device, and a field has one for each time.',
});

const DATABASE = ['A database of the table model.', { example: 'factory' }] as const;
const TABLE = ['The name of the table.', { example: 'pumps' }] as const;

/** Documents the `:database/:table` part of a URL. */
export const TableUrl = () =>
  applyDecorators(
    UrlPart('database', DATABASE[0], DATABASE[1].example),
    UrlPart('table', TABLE[0], TABLE[1].example),
  );

@ArgsType()
@InputType({ description: 'Names one table.' })
export class TableNameInput {
  @Prop(TEXT, ...DATABASE)
  database!: string;

  @Prop(TEXT, ...TABLE)
  name!: string;
}

@ArgsType()
export class TablePage extends Page {
  @Prop(TEXT, 'Only the tables of this database.', { optional: true, example: 'factory' })
  database?: string;
}

@InputType({ description: 'A column to create.' })
export class NewColumnInput {
  @Prop(TEXT, 'Its name, without quotes. IoTDB keeps it in lower case.', { example: 'rpm' })
  name!: string;

  @Prop(CATEGORY, 'Its role. By default FIELD.', { optional: true, example: 'FIELD' })
  category?: Column['category'];

  @Prop(DATA_TYPE, 'The type of its values, which a field needs. Tags and attributes are STRING.', {
    optional: true,
    example: 'DOUBLE',
  })
  dataType?: DataType;
}

@InputType({ description: 'A table to create.' })
export class TableInput extends TableNameInput {
  @Prop(
    listOf(objectOf(NewColumnInput), { min: 1, max: MAX_NEW_COLUMNS }),
    'Its columns. IoTDB adds the column `time` unless one has the category TIME.',
    {
      example: [
        { name: 'id', category: 'TAG' },
        { name: 'rpm', dataType: 'DOUBLE' },
      ],
    },
  )
  columns!: NewColumnInput[];

  @Prop(TTL, 'How long rows are kept: milliseconds, or text such as "30d". By default as in the database.', {
    optional: true,
    example: '3650d',
  })
  ttl?: TtlInput;
}

@InputType({ description: 'Changes to a table. What is left out stays as it is.' })
export class TableChanges {
  @Prop(listOf(objectOf(NewColumnInput), { max: MAX_CHANGED_COLUMNS }), 'Columns to add.', {
    optional: true,
    example: [{ name: 'pressure', dataType: 'DOUBLE' }],
  })
  addColumns?: NewColumnInput[];

  @Prop(listOf(TEXT, { max: MAX_CHANGED_COLUMNS }), 'Fields and attributes to drop, with their values.', {
    optional: true,
    example: [],
  })
  dropColumns?: string[];

  @Prop(TTL, 'How long rows are kept: milliseconds, text such as "30d", or "forever" (as does null).', {
    optional: true,
    nullable: true,
    example: '3650d',
  })
  ttl?: TtlInput | null;
}

@ObjectType({ description: 'One column of a table.' })
export class TableColumn {
  @Prop(TEXT, 'Its name.', { example: 'rpm' })
  name!: string;

  @Prop(CATEGORY, 'Its role.', { example: 'FIELD' })
  category!: Column['category'];

  @Prop(TEXT, 'The type of its values.', { example: 'DOUBLE' })
  dataType!: DataType;
}

@ObjectType({ description: 'A table of the table model.' })
export class Table {
  @Prop(TEXT, 'The name of its database.', { example: 'factory' })
  database!: string;

  @Prop(TEXT, 'Its name.', { example: 'pumps' })
  name!: string;

  @Prop(LONG, 'How many milliseconds its rows are kept, or null for ever.', { nullable: true })
  ttl!: Ttl;
}

export class TableDetails extends Table {
  @Prop(listOf(objectOf(TableColumn)), 'Its columns, the time column among them.', { only: 'rest' })
  columns!: TableColumn[];
}

export class TableList {
  @Prop(listOf(objectOf(Table)), 'The tables that the account may see, by database and name.', {
    only: 'rest',
  })
  tables!: Table[];
}
