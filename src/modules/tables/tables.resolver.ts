import { Mutation, Resolver } from '@nestjs/graphql';
import { TimeOptions } from '../../common/dto/options.dto.js';
import { Arguments, Input } from '../../common/dto/params.js';
import { Call, CurrentCall } from '../auth/call.js';
import { Written } from '../inserts/inserts.dto.js';
import { InsertTableInput } from './tables.dto.js';
import { TablesService } from './tables.service.js';

@Resolver()
export class TablesResolver {
  constructor(private readonly tables: TablesService) {}

  @Mutation(() => Written, { description: 'Writes rows of one table of the table model, column by column.' })
  insertTable(
    @CurrentCall() call: Call,
    @Input() input: InsertTableInput,
    @Arguments() options: TimeOptions,
  ) {
    return this.tables.insert(call, input, options);
  }
}
