import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { Page } from '../../common/dto/options.dto.js';
import { Arguments, Input } from '../../common/dto/params.js';
import { Call, CurrentCall } from '../auth/call.js';
import { Database, DatabaseInput, DeleteDatabasesInput } from './databases.dto.js';
import { DatabasesService } from './databases.service.js';

@Resolver()
export class DatabasesResolver {
  constructor(private readonly service: DatabasesService) {}

  @Query(() => [Database], { description: 'The databases that the account may see, by name.' })
  databases(@CurrentCall() call: Call, @Arguments() page: Page) {
    return this.service.list(call, page);
  }

  @Query(() => Database, {
    nullable: true,
    description: 'One database, or null if there is none of that name.',
  })
  database(@CurrentCall() call: Call, @Arguments() { name }: DatabaseInput) {
    return this.service.find(call, name);
  }

  @Mutation(() => Database, { description: 'Creates a database.' })
  createDatabase(@CurrentCall() call: Call, @Input() { name }: DatabaseInput) {
    return this.service.create(call, name);
  }

  @Mutation(() => Boolean, { description: 'Deletes databases, with all their series and data.' })
  async deleteDatabases(@CurrentCall() call: Call, @Input() { names }: DeleteDatabasesInput) {
    await this.service.delete(call, names);
    return true;
  }
}
