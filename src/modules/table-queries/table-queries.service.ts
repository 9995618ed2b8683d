import { Injectable } from '@nestjs/common';
import type { Read, ReadResult } from '../../data/reading/read.js';
import { deleteRows } from '../../data/reading/table/delete.js';
import { describeTable, type TableSchema } from '../../data/tables/describe.js';
import type { TableName } from '../../data/tables/names.js';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { OpenResult } from '../results/results.js';
import type { TableDeleteInput } from './table-queries.dto.js';

export type TableReader<Input> = (read: Read, schema: TableSchema, input: Input) => Promise<ReadResult>;

@Injectable()
export class TableQueriesService {
  /** Every read begins with the table's columns, which other clients may change at any time. */
  opener<Input>({ database, name }: TableName, reader: TableReader<Input>, input: Input): OpenResult {
    return async (read) => reader(read, await describeTable(read.ctx, database, name), input);
  }

  async delete(
    ctx: RequestContext,
    table: TableName,
    input: TableDeleteInput,
    times: TimeOptions,
  ): Promise<void> {
    const schema = await describeTable(ctx, table.database, table.name);
    await deleteRows({ ctx, clock: ctx.clock(times) }, schema, input);
  }
}
