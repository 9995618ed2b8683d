import { Context, Mutation, Query, Resolver } from '@nestjs/graphql';
import { ValueOptions } from '../../dto/options.dto.js';
import { Arguments, Input } from '../../dto/params.js';
import type { GraphqlContext } from '../graphql/context.js';
import { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { SqlArguments, SqlInput } from './sql.dto.js';
import { SqlService } from './sql.service.js';
import { Change, Read } from '../../pipeline/operation.js';

@Resolver()
export class SqlResolver {
  constructor(
    private readonly service: SqlService,
    private readonly results: Results,
  ) {}

  @Read()
  @Query(() => QueryResult, { description: 'Runs a statement that changes nothing.' })
  sql(@Context() context: GraphqlContext, @Arguments() args: SqlArguments) {
    return this.results.collect(context, args, (read) => this.service.query(context.ctx, args, read));
  }

  @Change()
  @Mutation(() => QueryResult, {
    description: 'Runs any statement. One that returns no rows gives a result without columns.',
  })
  execute(@Context() context: GraphqlContext, @Input() input: SqlInput, @Arguments() options: ValueOptions) {
    return this.results.collect(context, options, (read) => this.service.execute(context.ctx, input, read));
  }
}
