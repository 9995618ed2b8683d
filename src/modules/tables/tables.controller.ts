import { Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { TimeOptions } from '../../common/dto/options.dto.js';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { Operation } from '../../common/http/operation.js';
import { Call, CurrentCall } from '../auth/call.js';
import { Written } from '../inserts/inserts.dto.js';
import { InsertTableInput } from './tables.dto.js';
import { TablesService } from './tables.service.js';

@ApiTags('inserts')
@Controller('v1')
export class TablesController {
  constructor(private readonly tables: TablesService) {}

  @Post('insert/table')
  @Operation('Write rows of one table of the table model, column by column', 200, Written)
  insertTable(
    @CurrentCall() call: Call,
    @JsonBody() body: InsertTableInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.tables.insert(call, body, options);
  }
}
