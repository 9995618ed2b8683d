import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Page } from '../../dto/options.dto.js';
import { Arguments, Input } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { Database, DatabaseInput, DeleteDatabasesInput } from './databases.dto.js';
import { DatabasesService } from './databases.service.js';
import { Change, Read } from '../../pipeline/operation.js';

@Resolver()
export class DatabasesResolver {
  constructor(private readonly service: DatabasesService) {}

  @Read()
  @Query(() => [Database], { description: 'The databases that the account may see, by name.' })
  databases(@Ctx() ctx: RequestContext, @Arguments() page: Page) {
    return this.service.list(ctx, page);
  }

  @Read()
  @Query(() => Database, {
    nullable: true,
    description: 'One database, or null if there is none of that name.',
  })
  database(@Ctx() ctx: RequestContext, @Arguments() { name }: DatabaseInput) {
    return this.service.find(ctx, name);
  }

  @Change()
  @Mutation(() => Database, { description: 'Creates a database.' })
  createDatabase(@Ctx() ctx: RequestContext, @Input() { name }: DatabaseInput) {
    return this.service.create(ctx, name);
  }

  @Change()
  @Mutation(() => Boolean, { description: 'Deletes databases, with all their series and data.' })
  async deleteDatabases(@Ctx() ctx: RequestContext, @Input() { names }: DeleteDatabasesInput) {
    await this.service.delete(ctx, names);
    return true;
  }
}
