import { Context, Mutation, Parent, ResolveField, Resolver } from '@nestjs/graphql';
import { readTableAggregate } from '../../data/reading/table/aggregate.js';
import { readDevices } from '../../data/reading/table/devices.js';
import { readLastRows } from '../../data/reading/table/last.js';
import { readRows } from '../../data/reading/table/rows.js';
import { TimeOptions } from '../../dto/options.dto.js';
import { Arguments, Input } from '../../dto/params.js';
import { Change } from '../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../pipeline/request-context.js';
import type { GraphqlContext } from '../graphql/context.js';
import { QueryResult } from '../results/results.dto.js';
import { Results } from '../results/results.js';
import { Table } from '../tables/tables.dto.js';
import {
  DeleteTableRowsInput,
  TableAggregateArguments,
  TableDevicesArguments,
  TableLastArguments,
  TableRowsArguments,
} from './table-queries.dto.js';
import { TableQueriesService } from './table-queries.service.js';

@Resolver(() => Table)
export class TableQueriesResolver {
  constructor(
    private readonly tables: TableQueriesService,
    private readonly results: Results,
  ) {}

  @ResolveField(() => QueryResult, { description: 'The tags and attributes of its devices, by tags.' })
  devices(
    @Parent() table: Table,
    @Arguments() args: TableDevicesArguments,
    @Context() context: GraphqlContext,
  ) {
    return this.results.collect(context, args, this.tables.opener(table, readDevices, args));
  }

  @ResolveField(() => QueryResult, { description: 'Its rows, by time and then tags.' })
  rows(@Parent() table: Table, @Arguments() args: TableRowsArguments, @Context() context: GraphqlContext) {
    return this.results.collect(context, args, this.tables.opener(table, readRows, args));
  }

  @ResolveField(() => QueryResult, {
    description: "A row for each device: its tags, its newest time, and each field's newest value.",
  })
  last(@Parent() table: Table, @Arguments() args: TableLastArguments, @Context() context: GraphqlContext) {
    return this.results.collect(context, args, this.tables.opener(table, readLastRows, args));
  }

  @ResolveField(() => QueryResult, { description: 'Aggregates over all time, a range, or windows.' })
  aggregate(
    @Parent() table: Table,
    @Arguments() args: TableAggregateArguments,
    @Context() context: GraphqlContext,
  ) {
    return this.results.collect(context, args, this.tables.opener(table, readTableAggregate, args));
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Deletes rows of a table. Both ends of the range are included.' })
  async deleteTableRows(
    @Ctx() ctx: RequestContext,
    @Input() input: DeleteTableRowsInput,
    @Arguments() times: TimeOptions,
  ) {
    await this.tables.delete(ctx, { database: input.database, name: input.table }, input, times);
    return true;
  }
}
