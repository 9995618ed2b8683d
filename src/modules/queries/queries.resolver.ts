import { Context, Query, Resolver } from '@nestjs/graphql';
import { Arguments } from '../../dto/params.js';
import type { GraphqlContext } from '../graphql/context.js';
import { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { AggregateArguments, LastArguments, RawArguments } from './queries.dto.js';
import { QueriesService } from './queries.service.js';
import { Read } from '../../pipeline/operation.js';

@Resolver()
export class QueriesResolver {
  constructor(
    private readonly queries: QueriesService,
    private readonly results: Results,
  ) {}

  @Read()
  @Query(() => QueryResult, { description: 'Points, one row for each time.' })
  raw(@Context() context: GraphqlContext, @Arguments() args: RawArguments) {
    return this.results.collect(context, args, (reading) =>
      this.queries.raw(context.ctx, args, args, reading),
    );
  }

  @Read()
  @Query(() => QueryResult, {
    description: 'The newest point of each series: Time, Timeseries, Value and DataType.',
  })
  last(@Context() context: GraphqlContext, @Arguments() args: LastArguments) {
    return this.results.collect(context, args, () => this.queries.last(context.ctx, args, args));
  }

  @Read()
  @Query(() => QueryResult, { description: 'Aggregates over all time, a range, or windows.' })
  aggregate(@Context() context: GraphqlContext, @Arguments() args: AggregateArguments) {
    return this.results.collect(context, args, (reading) =>
      this.queries.aggregate(context.ctx, args, args, reading),
    );
  }
}
