import { ArgsType, InputType } from '@nestjs/graphql';
import {
  choice,
  DURATION,
  integer,
  listOf,
  MAX_PATHS,
  objectOf,
  PATH,
  PATHS,
  TEXT,
  TIME,
} from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import { type Aggregation, AGGREGATION_CODES } from '../../iotdb/calls/queries.js';
import type { PathInput } from '../../iotdb/path.js';
import { ResultOptions } from '../results/results.dto.js';

export const ORDER = choice(['asc', 'desc'], {
  name: 'Order',
  description: 'Oldest first, or newest first.',
});
export const AGGREGATION = choice(Object.keys(AGGREGATION_CODES), {
  name: 'Aggregation',
  description: "One of IoTDB's aggregate functions.",
});

const SERIES =
  'Series or patterns. A series that does not exist, or that the account may not read, has no column.';
const EXAMPLE_PATHS = ['root.plant.pump1.*'];

@ArgsType()
export class Range {
  @Prop(TIME, 'The first time. By default the earliest.', { optional: true, example: 1_700_000_000_000 })
  start?: unknown;

  @Prop(TIME, 'The time to stop before. By default none.', { optional: true, example: 1_700_003_600_000 })
  end?: unknown;
}

export class RawQueryInput extends Range {
  @Prop(PATHS, SERIES, { example: EXAMPLE_PATHS })
  paths!: PathInput[];

  @Prop(integer(), 'The most rows to return. By default all.', { optional: true, example: 100 })
  limit?: number;

  @Prop(ORDER, 'The order of the rows by time. By default ascending.', { optional: true })
  order?: 'asc' | 'desc';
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

  @Prop(TIME, 'Leaves out the series whose last point is earlier than this.', { optional: true })
  since?: unknown;
}

@InputType({ description: 'Aggregations of one series or pattern.' })
export class SelectionInput {
  @Prop(PATH, 'A series or a pattern.', { example: 'root.plant.pump1.rpm' })
  path!: PathInput;

  @Prop(listOf(AGGREGATION, { min: 1, max: 100 }), 'The functions; each gives a column for each series.', {
    example: ['AVG', 'MAX_VALUE'],
  })
  aggregations!: Aggregation[];
}

@ArgsType()
export class Windows extends Range {
  @Prop(DURATION, 'The length of each window; needs `start` and `end`. Without it there is one row.', {
    optional: true,
    example: '15m',
  })
  interval?: number | bigint | string;

  @Prop(DURATION, 'From the start of one window to that of the next. By default `interval`.', {
    optional: true,
  })
  slidingStep?: number | bigint | string;
}

export class AggregateQueryInput extends Windows {
  @Prop(listOf(objectOf(SelectionInput), { min: 1, max: MAX_PATHS }), 'What to aggregate.')
  select!: SelectionInput[];
}

export class RawParameters extends combine(RawQueryInput, ResultOptions) {}

export class LastParameters extends combine(LastQueryInput, ResultOptions) {}

@ArgsType()
export class RawArguments extends combine(RawQueryInput, ValueOptions) {}

@ArgsType()
export class LastArguments extends combine(LastQueryInput, ValueOptions) {}

@ArgsType()
export class AggregateArguments extends combine(AggregateQueryInput, ValueOptions) {}
