import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import {
  DATA_TYPE,
  FLAG,
  integer,
  listOf,
  mapOf,
  objectOf,
  PATH,
  PATHS,
  TEXT,
  TIME,
  VALUE,
} from '../../dto/kinds.js';
import { TimeOptions } from '../../dto/options.dto.js';
import { Prop } from '../../dto/prop.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { PathInput } from '../../iotdb/path.js';

/** A write has limits of its own, which allow more devices than other requests have paths. */
const WRITTEN_DEVICE = { ...PATH, countsNodes: false };
const DEVICE = { example: 'root.plant.pump1' };
const ALIGNED =
  'Whether the series of a device share one time column. By default as the device is, and not for a new one.';
const INFER = 'The values are strings, and IoTDB guesses their types. Its guessing can lose data.';
const TYPES = "Types by measurement. Without one, a value takes its series' type.";

@ArgsType()
export class InsertOptions extends TimeOptions {
  @Prop(FLAG, 'Validate, encode and send, but store nothing.', { optional: true })
  test?: boolean;
}

@InputType({ isAbstract: true })
abstract class Row {
  @Prop(TIME, 'The time of the values.', { example: 1_700_000_000_000 })
  time!: unknown;

  @Prop(mapOf(VALUE), 'Values by measurement. A null is left out.', {
    example: { rpm: 1480.5, running: true },
  })
  values!: Record<string, unknown>;

  @Prop(mapOf(DATA_TYPE), TYPES, { optional: true, example: { rpm: 'DOUBLE' } })
  types?: Record<string, DataType>;
}

@InputType({ description: 'The values of one device at one time.' })
export class InsertRecordInput extends Row {
  @Prop(WRITTEN_DEVICE, 'The device.', DEVICE)
  device!: PathInput;

  @Prop(FLAG, ALIGNED, { optional: true, example: false })
  aligned?: boolean;

  @Prop(FLAG, INFER, { optional: true, example: false })
  infer?: boolean;
}

@InputType({ description: 'One record among many.' })
export class RecordInput extends Row {
  @Prop(PATH, 'The device, unless the request names one for all its records.', { optional: true, ...DEVICE })
  device?: PathInput;
}

@InputType({ description: 'Many records, of one device or of many.' })
export class InsertRecordsInput {
  @Prop(listOf(objectOf(RecordInput), { bulk: true }), 'The records, in any order.')
  records!: unknown[];

  @Prop(PATH, 'The device of the records that name none.', { optional: true, ...DEVICE })
  device?: PathInput;

  @Prop(mapOf(DATA_TYPE), `${TYPES} A record's own types come first.`, {
    optional: true,
    example: { rpm: 'DOUBLE' },
  })
  types?: Record<string, DataType>;

  @Prop(FLAG, ALIGNED, { optional: true, example: false })
  aligned?: boolean;

  @Prop(FLAG, INFER, { optional: true, example: false })
  infer?: boolean;
}

@InputType({ description: 'Rows of one device, column by column.' })
export class TabletInput {
  @Prop(WRITTEN_DEVICE, 'The device.', DEVICE)
  device!: PathInput;

  @Prop(listOf(TEXT), 'The name of each column.', { example: ['rpm', 'running'] })
  measurements!: string[];

  @Prop(listOf(DATA_TYPE), "The type of each column. Without them, each takes its series' type.", {
    optional: true,
    example: ['DOUBLE', 'BOOLEAN'],
  })
  dataTypes?: DataType[];

  @Prop(
    listOf(TIME, { bulk: true }),
    'The time of each row, in any order. Of equal times the last value wins.',
    {
      example: [1_700_000_000_000, 1_700_000_001_000],
    },
  )
  timestamps!: unknown[];

  @Prop(
    listOf(listOf(VALUE, { bulk: true })),
    'One array for each column, with a value or null for each row.',
    {
      example: [
        [1480.5, 1479],
        [true, null],
      ],
    },
  )
  values!: unknown[][];

  @Prop(FLAG, ALIGNED, { optional: true, example: false })
  aligned?: boolean;
}

@InputType({ description: 'Many tablets.' })
export class InsertTabletsInput {
  @Prop(listOf(objectOf(TabletInput)), 'The tablets.')
  tablets!: TabletInput[];

  @Prop(FLAG, 'The alignment of the tablets that name none.', { optional: true, example: false })
  aligned?: boolean;
}

@InputType({ description: 'Points to delete. Both ends of the range are inclusive.' })
export class DeleteDataInput {
  @Prop(PATHS, 'Series or patterns.', { example: ['root.plant.pump1.rpm'] })
  paths!: PathInput[];

  @Prop(TIME, 'The first time to delete. By default the earliest.', { optional: true })
  start?: unknown;

  @Prop(TIME, 'The last time to delete.', { example: 1_700_000_000_000 })
  end!: unknown;
}

@ObjectType({ description: 'A write that IoTDB has acknowledged in full.' })
export class Written {
  @Prop(integer(0, Number.MAX_SAFE_INTEGER), 'How many values were stored.', { example: 2 })
  written!: number;

  @Prop(integer(0, Number.MAX_SAFE_INTEGER), 'With `test`: how many values were sent.', { optional: true })
  sent?: number;
}
