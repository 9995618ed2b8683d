import { Args, Context, Info, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import type { GraphQLResolveInfo } from 'graphql';
import { Page, ValueOptions } from '../../dto/options.dto.js';
import { Database } from '../databases/databases.dto.js';
import type { GraphqlContext } from '../graphql/context.js';
import { cellsPerItem } from '../graphql/items.js';
import { QueryResult } from '../results/results.dto.js';
import { Device, Timeseries } from '../timeseries/timeseries.dto.js';
import { batched, type FieldCall } from './batching.js';
import {
  childrenOf,
  DEVICES_OF_DATABASES,
  type Listing,
  SERIES_OF_DATABASES,
  SERIES_OF_DEVICES,
} from './children.js';
import { Point, PointsArguments, SeriesAggregateArguments } from './nested-fields.dto.js';
import { NestedFieldsService } from './nested-fields.service.js';

function list<Item extends { path: string }>(listing: Listing<Item>, field: FieldCall<string, Page>) {
  return batched(field, Page, (parents, page) =>
    childrenOf(field.context, listing, parents, page, cellsPerItem(field.info)),
  );
}

@Resolver(() => Database)
export class DatabaseFields {
  @ResolveField(() => [Device], { description: 'Its devices, by path.' })
  devices(
    @Parent() { name }: Database,
    @Args() args: Page,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return list(DEVICES_OF_DATABASES, { parent: name, args, context, info });
  }

  @ResolveField(() => [Timeseries], { description: 'The series of all its devices, by path.' })
  timeseries(
    @Parent() { name }: Database,
    @Args() args: Page,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return list(SERIES_OF_DATABASES, { parent: name, args, context, info });
  }
}

@Resolver(() => Device)
export class DeviceFields {
  @ResolveField(() => [Timeseries], { description: 'The series directly below it, by path.' })
  timeseries(
    @Parent() { path }: Device,
    @Args() args: Page,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return list(SERIES_OF_DEVICES, { parent: path, args, context, info });
  }
}

/** These fields may be null, so that one series' error leaves the others their data. */
@Resolver(() => Timeseries)
export class TimeseriesFields {
  constructor(private readonly graph: NestedFieldsService) {}

  @ResolveField(() => Point, { nullable: true, description: 'Its newest point, or null if it has none.' })
  last(
    @Parent() parent: Timeseries,
    @Args() args: ValueOptions,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batched({ parent, args, context, info }, ValueOptions, (series, options) =>
      this.graph.last(context, series, options),
    );
  }

  @ResolveField(() => [Point], { nullable: true, description: 'Its points. Null only with an error.' })
  points(
    @Parent() parent: Timeseries,
    @Args() args: PointsArguments,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batched({ parent, args, context, info }, PointsArguments, (series, checked) =>
      this.graph.points(context, series, checked),
    );
  }

  @ResolveField(() => QueryResult, {
    nullable: true,
    description: 'Its aggregates over all time, a range, or windows. Null only with an error.',
  })
  aggregate(
    @Parent() parent: Timeseries,
    @Args() args: SeriesAggregateArguments,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batched({ parent, args, context, info }, SeriesAggregateArguments, (series, checked) =>
      this.graph.aggregate(context, series, checked),
    );
  }
}
