import { Args, Context, Info, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import type { GraphQLResolveInfo } from 'graphql';
import { Page, ValueOptions } from '../../dto/options.dto.js';
import { readEach } from '../../formats/lists.js';
import { readMeasurement } from '../../iotdb/path.js';
import { Database } from '../databases/databases.dto.js';
import type { GraphqlContext } from '../graphql/context.js';
import { cellsPerItem } from '../graphql/items.js';
import { QueryResult } from '../results/results.dto.js';
import { Device, Timeseries } from '../timeseries/timeseries.dto.js';
import { batched, batchedOrNull, type FieldCall } from './batching.js';
import {
  childrenOf,
  DEVICES_OF_DATABASES,
  type Listing,
  namedSeriesOfDevices,
  SERIES_OF_DATABASES,
  SERIES_OF_DEVICES,
} from './children.js';
import {
  DeviceSeriesArguments,
  Point,
  PointsArguments,
  SeriesAggregateArguments,
} from './nested-fields.dto.js';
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
    @Parent() { name, model }: Database,
    @Args() args: Page,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return model === 'table' ? [] : list(DEVICES_OF_DATABASES, { parent: name, args, context, info });
  }

  @ResolveField(() => [Timeseries], { description: 'The series of all its devices, by path.' })
  timeseries(
    @Parent() { name, model }: Database,
    @Args() args: Page,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return model === 'table' ? [] : list(SERIES_OF_DATABASES, { parent: name, args, context, info });
  }
}

@Resolver(() => Device)
export class DeviceFields {
  @ResolveField(() => [Timeseries], { description: 'The series directly below it, by path.' })
  timeseries(
    @Parent() { path }: Device,
    @Args() args: DeviceSeriesArguments,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batched({ parent: path, args, context, info }, DeviceSeriesArguments, (devices, checked) => {
      const names = checked.measurements && readEach(checked.measurements, '/measurements', readMeasurement);
      const listing = names ? namedSeriesOfDevices(names) : SERIES_OF_DEVICES;
      return childrenOf(context, listing, devices, checked, cellsPerItem(info));
    });
  }
}

/** These fields may be null, so that one series' error leaves the others their data. */
@Resolver(() => Timeseries)
export class TimeseriesFields {
  constructor(private readonly service: NestedFieldsService) {}

  @ResolveField(() => Point, { nullable: true, description: 'Its newest point, or null if it has none.' })
  last(
    @Parent() parent: Timeseries,
    @Args() args: ValueOptions,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batchedOrNull({ parent, args, context, info }, ValueOptions, (series, options) =>
      this.service.last(context, series, options),
    );
  }

  @ResolveField(() => [Point], { nullable: true, description: 'Its points. Null only with an error.' })
  points(
    @Parent() parent: Timeseries,
    @Args() args: PointsArguments,
    @Context() context: GraphqlContext,
    @Info() info: GraphQLResolveInfo,
  ) {
    return batchedOrNull({ parent, args, context, info }, PointsArguments, (series, checked) =>
      this.service.points(context, series, checked),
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
    return batchedOrNull({ parent, args, context, info }, SeriesAggregateArguments, (series, checked) =>
      this.service.aggregate(context, series, checked),
    );
  }
}
