import { Args, Mutation, Resolver } from '@nestjs/graphql';
import { TimeOptions } from '../../common/dto/options.dto.js';
import { Arguments, Input, INPUT_DESCRIPTION } from '../../common/dto/params.js';
import { Call, CurrentCall } from '../auth/call.js';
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

@Resolver()
export class InsertsResolver {
  constructor(private readonly inserts: InsertsService) {}

  @Mutation(() => Written, { description: 'Writes the values of one device at one time.' })
  insertRecord(
    @CurrentCall() call: Call,
    @Args('input', { description: INPUT_DESCRIPTION }) input: InsertRecordInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertRecord(call, input, options);
  }

  @Mutation(() => Written, { description: 'Writes many records, of one device or of many.' })
  insertRecords(
    @CurrentCall() call: Call,
    @Input() input: InsertRecordsInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertRecords(call, input, options);
  }

  @Mutation(() => Written, { description: 'Writes rows of one device, column by column.' })
  insertTablet(@CurrentCall() call: Call, @Input() input: TabletInput, @Arguments() options: InsertOptions) {
    return this.inserts.insertTablet(call, input, options);
  }

  @Mutation(() => Written, { description: 'Writes many tablets.' })
  insertTablets(
    @CurrentCall() call: Call,
    @Input() input: InsertTabletsInput,
    @Arguments() options: InsertOptions,
  ) {
    return this.inserts.insertTablets(call, input, options);
  }

  @Mutation(() => Boolean, { description: 'Deletes the points of a time range, both ends included.' })
  async deleteData(
    @CurrentCall() call: Call,
    @Input() input: DeleteDataInput,
    @Arguments() options: TimeOptions,
  ) {
    await this.inserts.deleteData(call, input, options);
    return true;
  }
}
