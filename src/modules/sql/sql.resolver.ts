import { Context, Mutation, Query, Resolver } from '@nestjs/graphql';
import { ValueOptions } from '../../common/dto/options.dto.js';
import { Arguments, Input } from '../../common/dto/params.js';
import type { GraphqlContext } from '../graphql/context.js';
import { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { SqlArguments, SqlInput } from './sql.dto.js';
import { SqlService } from './sql.service.js';

@Resolver()
export class SqlResolver {
  constructor(
    private readonly service: SqlService,
    private readonly results: Results,
  ) {}

  @Query(() => QueryResult, { description: 'Runs a statement that changes nothing.' })
  sql(@Context() context: GraphqlContext, @Arguments() args: SqlArguments) {
    return this.results.collect(context, args, (reading) =>
      this.service.query(context.call, args, args, reading),
    );
  }

  @Mutation(() => QueryResult, {
    description: 'Runs any statement. One that returns no rows gives a result without columns.',
  })
  execute(@Context() context: GraphqlContext, @Input() input: SqlInput, @Arguments() options: ValueOptions) {
    return this.results.collect(context, options, (reading) =>
      this.service.execute(context.call, input, options, reading),
    );
  }
}
