import { Injectable } from '@nestjs/common';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Written } from './inserts.dto.js';
import { toWritten } from './inserts.service.js';
import { tableScope } from '../../data/table-scope.js';
import { Writer } from '../../data/writing/writer.js';
import { readTableInput } from './table-input.js';
import { TableWrite } from '../../data/writing/table-write.js';
import type { InsertTableInput } from './table-inserts.dto.js';

@Injectable()
export class TableInsertsService {
  constructor(private readonly writer: Writer) {}

  async insert(ctx: RequestContext, input: InsertTableInput, options: TimeOptions): Promise<Written> {
    const deadline = ctx.deadline;
    const scope = tableScope(ctx, input.database);
    const write = new TableWrite(ctx.client, scope, readTableInput(input, ctx.clock(options)), deadline);
    await write.run();
    return toWritten(this.writer.conclude({}, write.sent, write.lost, write.rejections), {}, false);
  }
}
