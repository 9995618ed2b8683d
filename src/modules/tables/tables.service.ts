import { Injectable } from '@nestjs/common';
import type { TimeOptions } from '../../common/dto/options.dto.js';
import type { Call } from '../auth/call.js';
import type { Written } from '../inserts/inserts.dto.js';
import { toWritten } from '../inserts/inserts.service.js';
import { tableScope } from '../sql/table-scope.js';
import { Writer } from '../writing/writer.js';
import { readTableInput } from './table-input.js';
import { TableWrite } from './table-write.js';
import type { InsertTableInput } from './tables.dto.js';

@Injectable()
export class TablesService {
  constructor(private readonly writer: Writer) {}

  async insert(call: Call, input: InsertTableInput, options: TimeOptions): Promise<Written> {
    const deadline = call.changeDeadline();
    const scope = tableScope(call, input.database);
    const write = new TableWrite(call.client, scope, readTableInput(input, call.clock(options)), deadline);
    await (call.lasting = write.run());
    return toWritten(this.writer.conclude({}, write.sent, write.lost, write.rejections), {}, false);
  }
}
