import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { TimeOptions } from '../../dto/options.dto.js';
import { Arguments, Input, INPUT_DESCRIPTION } from '../../dto/params.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import {
  DeleteDataInput,
  InsertOptions,
  InsertRecordInput,
  InsertRecordsInput,
  InsertTabletsInput,
  TabletInput,
  Written,
} from './inserts.dto.js';
import { InsertsService } from './inserts.service.js';
import { InsertTableInput } from './table-inserts.dto.js';
import { DeletesService } from './deletes.service.js';
import { Change, Write } from '../../pipeline/operation.js';

@Resolver()
export class InsertsResolver {
  constructor(
    private readonly inserts: InsertsService,
    private readonly deletes: DeletesService,
  ) {}

  @Write({ paths: 'checked' })
  @Mutation(() => Written, { description: 'Writes the values of one device at one time.' })
  insertRecord(
    @Ctx() ctx: RequestContext,
    @Args('input', { description: INPUT_DESCRIPTION }) input: InsertRecordInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertRecord(ctx, input, options);
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Written, { description: 'Writes many records, of one device or of many.' })
  insertRecords(
    @Ctx() ctx: RequestContext,
    @Input() input: InsertRecordsInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertRecords(ctx, input, options);
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Written, { description: 'Writes rows of one device, column by column.' })
  insertTablet(@Ctx() ctx: RequestContext, @Input() input: TabletInput, @Arguments() options: InsertOptions) {
    return this.inserts.insertTablet(ctx, input, options);
  }

  @Write({ paths: 'checked' })
  @Mutation(() => Written, { description: 'Writes many tablets.' })
  insertTablets(
    @Ctx() ctx: RequestContext,
    @Input() input: InsertTabletsInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertTablets(ctx, input, options);
  }

  @Write()
  @Mutation(() => Written, { description: 'Writes rows of one table of the table model, column by column.' })
  insertTable(
    @Ctx() ctx: RequestContext,
    @Input() input: InsertTableInput,
    @Arguments() options: TimeOptions,
  ) {
    return this.inserts.insertTable(ctx, input, options);
  }

  @Change({ paths: 'checked' })
  @Mutation(() => Boolean, { description: 'Deletes the points of a time range, both ends included.' })
  async deleteData(
    @Ctx() ctx: RequestContext,
    @Input() input: DeleteDataInput,
    @Arguments() options: TimeOptions,
  ) {
    await this.deletes.deleteData(ctx, input, options);
    return true;
  }
}
