import { Context, Query, Resolver } from '@nestjs/graphql';
import { Arguments } from '../../dto/params.js';
import { Read } from '../../pipeline/operation.js';
import type { GraphqlContext } from '../graphql/context.js';
import { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { AggregateArguments, LastArguments, RawArguments } from './queries.dto.js';
import { QueriesService } from './queries.service.js';

@Resolver()
export class QueriesResolver {
  constructor(
    private readonly queries: QueriesService,
    private readonly results: Results,
  ) {}

  @Read({ paths: 'checked' })
  @Query(() => QueryResult, { description: 'Points, one row for each time.' })
  raw(@Context() context: GraphqlContext, @Arguments() args: RawArguments) {
    return this.results.collect(context, args, (read) => this.queries.raw(read, args));
  }

  @Read({ paths: 'checked' })
  @Query(() => QueryResult, {
    description: 'The newest point of each series: Time, Timeseries, Value and DataType.',
  })
  last(@Context() context: GraphqlContext, @Arguments() args: LastArguments) {
    return this.results.collect(context, args, (read) => this.queries.last(read, args));
  }

  @Read({ paths: 'checked' })
  @Query(() => QueryResult, { description: 'Aggregates over all time, a range, or windows.' })
  aggregate(@Context() context: GraphqlContext, @Arguments() args: AggregateArguments) {
    return this.results.collect(context, args, (read) => this.queries.aggregate(read, args));
  }
}
