import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Arguments, Input } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  Database,
  DatabaseArguments,
  DatabaseInput,
  DatabasePage,
  DeleteDatabasesInput,
} from './databases.dto.js';
import { DatabasesService } from './databases.service.js';
import { Change, Read } from '../../pipeline/operation.js';

@Resolver()
export class DatabasesResolver {
  constructor(private readonly service: DatabasesService) {}

  @Read({ paths: 'checked' })
  @Query(() => [Database], { description: 'The databases that the account may see, by name.' })
  databases(@Ctx() ctx: RequestContext, @Arguments() page: DatabasePage) {
    return this.service.list(ctx, page);
  }

  @Read({ paths: 'checked' })
  @Query(() => Database, {
    nullable: true,
    description: 'One database, or null if there is none of that name.',
  })
  database(@Ctx() ctx: RequestContext, @Arguments() args: DatabaseArguments) {
    return this.service.find(ctx, args);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Database, { description: 'Creates a database.' })
  createDatabase(@Ctx() ctx: RequestContext, @Input() input: DatabaseInput) {
    return this.service.create(ctx, input.name, input);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Boolean, { description: 'Deletes databases, with all their series and data.' })
  async deleteDatabases(@Ctx() ctx: RequestContext, @Input() input: DeleteDatabasesInput) {
    await this.service.delete(ctx, input);
    return true;
  }
}
