import { Controller, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { TimeOptions } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Endpoint } from '../../dto/endpoint.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { Written } from './inserts.dto.js';
import { InsertTableInput } from './table-inserts.dto.js';
import { TableInsertsService } from './table-inserts.service.js';
import { Change } from '../../pipeline/operation.js';

@ApiTags('inserts')
@Controller('v1')
export class TableInsertsController {
  constructor(private readonly tables: TableInsertsService) {}

  @Change()
  @Post('insert/table')
  @Endpoint('Write rows of one table of the table model, column by column', 200, Written)
  insertTable(
    @Ctx() ctx: RequestContext,
    @JsonBody() body: InsertTableInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.tables.insert(ctx, body, options);
  }
}
