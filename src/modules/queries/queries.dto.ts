import { ArgsType, InputType } from '@nestjs/graphql';
import { DURATION, integer, listOf, MAX_PATHS, objectOf, PATH, PATHS, TEXT, TIME } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { Aggregation } from '../../iotdb/calls/queries.js';
import type { PathInput } from '../../iotdb/path.js';
import { ResultOptions } from '../results/results.dto.js';
import { AGGREGATIONS, Pages, Points, Windows } from './vocabulary.dto.js';

const SERIES =
  'Series or patterns. A series that does not exist, or that the account may not read, has no column.';
const EXAMPLE_PATHS = ['root.plant.pump1.*'];
const MAX_GROUP_KEYS = 32;

export class RawQueryInput extends combine(Points, Pages) {
  @Prop(PATHS, SERIES, { example: EXAMPLE_PATHS })
  paths!: PathInput[];
}

export class LastQueryInput {
  @Prop(PATHS, 'Series or patterns. Give either these, or a device and its measurements.', {
    optional: true,
    example: EXAMPLE_PATHS,
  })
  paths?: PathInput[];

  @Prop(PATH, 'The device of `measurements`.', { optional: true })
  device?: PathInput;

  @Prop(listOf(TEXT, { min: 1, max: MAX_PATHS }), 'Measurements of `device`.', { optional: true })
  measurements?: string[];

  @Prop(TIME, 'Leaves out the series whose last point is earlier than this, such as "now-5m".', {
    optional: true,
  })
  since?: unknown;
}

@InputType({ description: 'Aggregations of one series or pattern.' })
export class SelectionInput {
  @Prop(PATH, 'A series or a pattern.', { example: 'root.plant.pump1.rpm' })
  path!: PathInput;

  @Prop(AGGREGATIONS, 'The functions; each gives a column for each series.', {
    example: ['AVG', 'MAX_VALUE'],
  })
  aggregations!: Aggregation[];
}

@InputType({ description: 'Which series of the same measurement are combined. Give one of the two fields.' })
export class GroupByInput {
  @Prop(
    listOf(integer(0, 1000), { min: 1, max: MAX_GROUP_KEYS }),
    'Those with the same nodes at these levels. Root is 0.',
    {
      optional: true,
    },
  )
  levels?: number[];

  @Prop(listOf(TEXT, { min: 1, max: MAX_GROUP_KEYS }), 'Those with the same values of these tags.', {
    optional: true,
  })
  tags?: string[];
}

@ArgsType()
export class SlidingWindows extends Windows {
  @Prop(DURATION, 'From the start of one window to that of the next. By default `interval`.', {
    optional: true,
  })
  slidingStep?: number | bigint | string;
}

export class AggregateQueryInput extends SlidingWindows {
  @Prop(listOf(objectOf(SelectionInput), { min: 1, max: MAX_PATHS }), 'What to aggregate.')
  select!: SelectionInput[];

  @Prop(objectOf(GroupByInput), 'Combines series across devices.', { optional: true })
  groupBy?: GroupByInput;
}

export class RawParameters extends combine(RawQueryInput, ResultOptions) {}

export class LastParameters extends combine(LastQueryInput, ResultOptions) {}

@ArgsType()
export class RawArguments extends combine(RawQueryInput, ValueOptions) {}

@ArgsType()
export class LastArguments extends combine(LastQueryInput, ValueOptions) {}

@ArgsType()
export class AggregateArguments extends combine(AggregateQueryInput, ValueOptions) {}
