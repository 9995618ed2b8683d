import { Mutation, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { describeTable } from '../../data/tables/describe.js';
import { Arguments, Input } from '../../dto/params.js';
import { Change, Read } from '../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../pipeline/request-context.js';
import {
  Table,
  TableChanges,
  TableColumn,
  type TableDetails,
  TableInput,
  TableNameInput,
  TablePage,
} from './tables.dto.js';
import { TablesService } from './tables.service.js';

@Resolver(() => Table)
export class TablesResolver {
  constructor(private readonly service: TablesService) {}

  @Read()
  @Query(() => [Table], { description: 'The tables that the account may see, by database and name.' })
  tables(@Ctx() ctx: RequestContext, @Arguments() page: TablePage) {
    return this.service.list(ctx, page);
  }

  @Read()
  @Query(() => Table, { nullable: true, description: 'One table, or null if there is none of that name.' })
  table(@Ctx() ctx: RequestContext, @Arguments() table: TableNameInput) {
    return this.service.find(ctx, table);
  }

  @ResolveField(() => [TableColumn], { description: 'Its columns, the time column among them.' })
  async columns(@Ctx() ctx: RequestContext, @Parent() table: Table | TableDetails) {
    return ('columns' in table ? table : await describeTable(ctx, table.database, table.name)).columns;
  }

  @Change()
  @Mutation(() => Table, { description: 'Creates a table.' })
  createTable(@Ctx() ctx: RequestContext, @Input() input: TableInput) {
    return this.service.create(ctx, input);
  }

  @Change()
  @Mutation(() => Table, { description: 'Adds or drops columns of a table, or sets its TTL.' })
  updateTable(@Ctx() ctx: RequestContext, @Arguments() table: TableNameInput, @Input() input: TableChanges) {
    return this.service.update(ctx, table, input);
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Deletes a table, with its rows.' })
  async deleteTable(@Ctx() ctx: RequestContext, @Arguments() table: TableNameInput) {
    await this.service.delete(ctx, table);
    return true;
  }
}
