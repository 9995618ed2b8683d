import { ArgsType, ObjectType } from '@nestjs/graphql';
import { integer, listOf, TIME, VALUE } from '../../dto/kinds.js';
import { ValueOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { JsonCell } from '../../formats/cell-printer.js';
import type { Aggregation } from '../../iotdb/calls/queries.js';
import { AGGREGATION, ORDER, Range, Windows } from '../queries/queries.dto.js';

@ObjectType({ description: 'The value of one series at one time.' })
export class Point {
  @Prop(TIME, 'The time.', { only: 'graphql' })
  time!: JsonCell;

  @Prop(VALUE, 'The value.', { only: 'graphql' })
  value!: JsonCell;
}

@ArgsType()
export class PointsArguments extends combine(Range, ValueOptions) {
  @Prop(integer(), 'The most points to return for each series. By default all.', { optional: true })
  limit?: number;

  @Prop(ORDER, 'The order of the points by time. By default ascending.', { optional: true })
  order?: 'asc' | 'desc';
}

@ArgsType()
export class SeriesAggregateArguments extends combine(Windows, ValueOptions) {
  @Prop(listOf(AGGREGATION, { min: 1, max: 100 }), 'The functions; each gives a column.')
  aggregations!: Aggregation[];
}
