import { ArgsType, ObjectType } from '@nestjs/graphql';
import { integer, listOf, MAX_PATHS, TEXT, TIME, VALUE } from '../../dto/kinds.js';
import { Page, ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { JsonCell } from '../../formats/cell-printer.js';
import type { Aggregation } from '../../iotdb/calls/queries.js';
import { SlidingWindows } from '../queries/queries.dto.js';
import { AGGREGATIONS, Points } from '../queries/vocabulary.dto.js';

@ObjectType({ description: 'The value of one series at one time.' })
export class Point {
  @Prop(TIME, 'The time.', { only: 'graphql' })
  time!: JsonCell;

  @Prop(VALUE, 'The value.', { only: 'graphql' })
  value!: JsonCell;
}

@ArgsType()
export class DeviceSeriesArguments extends Page {
  @Prop(listOf(TEXT, { max: MAX_PATHS }), 'Only the series of these names.', { optional: true })
  measurements?: string[];
}

@ArgsType()
export class PointsArguments extends combine(Points, ValueOptions) {
  @Prop(integer(), 'The most points to return for each series. By default all.', { optional: true })
  limit?: number;
}

@ArgsType()
export class SeriesAggregateArguments extends combine(SlidingWindows, ValueOptions) {
  @Prop(AGGREGATIONS, 'The functions; each gives a column.')
  aggregations!: Aggregation[];
}
