import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { choice, integer, listOf, LONG, objectOf, PATH, PATH_TEXT, PATHS } from '../../dto/kinds.js';
import { Page } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { PathInput } from '../../iotdb/path.js';
import { TTL, type Ttl, type TtlInput } from '../retention/ttl.js';
import type { Model } from './models.js';

const MODEL = choice(['tree', 'table'], {
  name: 'Model',
  description: "IoTDB's two data models; `table` needs IoTDB 2.",
});

@ArgsType()
@InputType({ isAbstract: true })
export class ModelOption {
  @Prop(MODEL, 'The data model. By default `tree`.', { optional: true })
  model?: Model;
}

@ArgsType()
export class DatabasePage extends combine(Page, ModelOption) {}

@ArgsType()
@InputType({ isAbstract: true })
export class DatabaseArguments extends ModelOption {
  @Prop(PATH, 'The name, such as `root.plant`, or `factory` in the table model.', { example: 'root.plant' })
  name!: PathInput;
}

@InputType({ description: 'A database to create.' })
export class DatabaseInput extends DatabaseArguments {
  @Prop(TTL, 'For the table model: how long its new tables keep rows, such as "30d". By default for ever.', {
    optional: true,
  })
  ttl?: TtlInput;
}

@InputType({ description: 'Databases to delete, with all their series and data.' })
export class DeleteDatabasesInput extends ModelOption {
  @Prop(PATHS, 'The names. If one does not exist, none is deleted.', { example: ['root.plant'] })
  names!: PathInput[];
}

@ObjectType({ description: 'A database: the series below one path, or a set of tables.' })
export class Database {
  @Prop(PATH_TEXT, 'The name.', { example: 'root.plant' })
  name!: string;

  @Prop(MODEL, 'Its data model.', { example: 'tree' })
  model!: Model;

  @Prop(LONG, 'For the table model: how many milliseconds its new tables keep rows, or null for ever.', {
    optional: true,
    nullable: true,
  })
  ttl?: Ttl;

  @Prop(integer(), 'How many copies of its schema the cluster keeps.', { nullable: true, example: 1 })
  schemaReplicationFactor!: number | null;

  @Prop(integer(), 'How many copies of its data the cluster keeps.', { nullable: true, example: 1 })
  dataReplicationFactor!: number | null;

  @Prop(LONG, 'The length of its time partitions, in milliseconds.', {
    nullable: true,
    example: 604_800_000,
  })
  timePartitionInterval!: number | string | null;
}

export class DatabaseList {
  @Prop(listOf(objectOf(Database)), 'The databases that the account may see, by name.', { only: 'rest' })
  databases!: Database[];
}
