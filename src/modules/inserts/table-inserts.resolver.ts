import { Mutation, Resolver } from '@nestjs/graphql';
import { TimeOptions } from '../../dto/options.dto.js';
import { Arguments, Input } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { Written } from './inserts.dto.js';
import { InsertTableInput } from './table-inserts.dto.js';
import { TableInsertsService } from './table-inserts.service.js';
import { Change } from '../../pipeline/operation.js';

@Resolver()
export class TableInsertsResolver {
  constructor(private readonly tables: TableInsertsService) {}

  @Change()
  @Mutation(() => Written, { description: 'Writes rows of one table of the table model, column by column.' })
  insertTable(
    @Ctx() ctx: RequestContext,
    @Input() input: InsertTableInput,
    @Arguments() options: TimeOptions,
  ) {
    return this.tables.insert(ctx, input, options);
  }
}
