import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { integer, listOf, LONG, objectOf, PATH, PATH_TEXT, PATHS } from '../../dto/kinds.js';
import { Prop } from '../../dto/prop.js';
import type { PathInput } from '../../iotdb/path.js';

@ArgsType()
@InputType({ description: 'Names one database.' })
export class DatabaseInput {
  @Prop(PATH, 'The name, such as `root.plant`.', { example: 'root.plant' })
  name!: PathInput;
}

@InputType({ description: 'Databases to delete, with all their series and data.' })
export class DeleteDatabasesInput {
  @Prop(PATHS, 'The names. If one does not exist, none is deleted.', { example: ['root.old'] })
  names!: PathInput[];
}

@ObjectType({ description: 'A database: a path under which IoTDB stores series together.' })
export class Database {
  @Prop(PATH_TEXT, 'The name.', { example: 'root.plant' })
  name!: string;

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
