import { ArgsType, ObjectType } from '@nestjs/graphql';
import { DATA_TYPE, FLAG, listOf, objectOf, PATH_TEXT, PATHS, TEXT, TIME, VALUE } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { Prop } from '../../dto/prop.js';
import type { JsonCell } from '../../formats/cell-printer.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { PathInput } from '../../iotdb/path.js';

@ArgsType()
export class LiveArguments extends ValueOptions {
  @Prop(PATHS, 'Series or patterns. Series that appear later are followed too.', {
    example: ['root.plant.pump1.*'],
  })
  paths!: PathInput[];

  @Prop(
    TIME,
    'Starts with the stored points from this time on, such as `now-1h`. By default only new points come.',
    {
      optional: true,
    },
  )
  since?: unknown;

  @Prop(TEXT, 'Resumes an earlier stream of the same paths, on any gateway. It overrides `since`.', {
    optional: true,
  })
  cursor?: string;
}

export class LiveParameters extends LiveArguments {
  @Prop(FLAG, 'Sends an array of points in each message, which is cheaper for many series.', {
    optional: true,
    only: 'rest',
  })
  batch?: boolean;
}

@ObjectType({ description: 'One new point of a series.' })
export class LivePoint {
  @Prop(PATH_TEXT, 'The series.', { example: 'root.plant.pump1.rpm' })
  path!: string;

  @Prop(TIME, 'The time, which within a series only ever rises.', { example: 1_700_000_000_000 })
  time!: JsonCell;

  @Prop(VALUE, 'The value.', { example: 1480.5 })
  value!: JsonCell;

  @Prop(DATA_TYPE, 'The type of the value.', { example: 'DOUBLE' })
  dataType!: DataType;
}

@ObjectType({ description: 'One new point of a series, and the way to resume after it.' })
export class ResumablePoint extends LivePoint {
  @Prop(TEXT, 'Resumes after this point. It grows with the series; for hundreds, use `pointBatches`.')
  cursor!: string;
}

@ObjectType({ description: 'Some new points, and the way to resume after them.' })
export class PointBatch {
  @Prop(listOf(objectOf(LivePoint)), 'The points. There are none in the first batch, and only there.')
  points!: LivePoint[];

  @Prop(TEXT, 'Resumes after these points.')
  cursor!: string;
}
