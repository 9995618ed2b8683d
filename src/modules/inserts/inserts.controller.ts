import { Body, Controller, Post } from '@nestjs/common';
import { ApiBody, ApiExtraModels, ApiTags } from '@nestjs/swagger';
import { TimeOptions } from '../../common/dto/options.dto.js';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { readDto } from '../../common/dto/validate.js';
import { Upload } from '../../common/http/body.js';
import { BodyFormats, Operation } from '../../common/http/operation.js';
import { Policy } from '../../common/http/route-policy.js';
import { invalid } from '../../iotdb/errors.js';
import { Call, CurrentCall } from '../auth/call.js';
import { ARROW_MEDIA_TYPE } from '../results/result-formats.js';
import { ArrowInserts } from './arrow-inserts.js';
import {
  DeleteDataInput,
  InsertOptions,
  InsertRecordInput,
  InsertRecordsInput,
  InsertTabletsInput,
  TabletInput,
  TabletOptions,
  Written,
} from './inserts.dto.js';
import { InsertsService } from './inserts.service.js';

@ApiTags('inserts')
@ApiExtraModels(TabletInput)
@Controller('v1')
export class InsertsController {
  constructor(
    private readonly inserts: InsertsService,
    private readonly arrow: ArrowInserts,
  ) {}

  @Post('insert/record')
  @Operation('Write the values of one device at one time', 200, Written)
  @ApiBody({ type: InsertRecordInput })
  insertRecord(@CurrentCall() call: Call, @Body() body: unknown, @QueryParams() options: InsertOptions) {
    return this.inserts.insertRecord(call, body, options);
  }

  @Post('insert/records')
  @Operation('Write many records, of one device or of many', 200, Written)
  insertRecords(
    @CurrentCall() call: Call,
    @JsonBody() body: InsertRecordsInput,
    @QueryParams() options: InsertOptions,
  ) {
    return this.inserts.insertRecords(call, body, options);
  }

  @Post('insert/tablet')
  @Policy({
    body: (mediaType) => (mediaType.startsWith('application/vnd.apache.arrow.') ? 'upload' : 'json'),
  })
  @Operation('Write rows of one device, column by column, as JSON or as an Arrow stream', 200, Written)
  @BodyFormats({
    'application/json': { $ref: '#/components/schemas/TabletInput' },
    [ARROW_MEDIA_TYPE]: { type: 'string', format: 'binary' },
  })
  insertTablet(@CurrentCall() call: Call, @Body() body: unknown, @QueryParams() options: TabletOptions) {
    if (body instanceof Upload) return this.arrow.insert(call, body, options);
    for (const name of ['device', 'timeColumn', 'aligned'] as const)
      if (options[name] !== undefined)
        throw invalid(`/${name}`, `is a parameter for bodies of type ${ARROW_MEDIA_TYPE} only`);
    return this.inserts.insertTablet(call, readDto(TabletInput, body, 'body'), options);
  }

  @Post('insert/tablets')
  @Operation('Write many tablets', 200, Written)
  insertTablets(
    @CurrentCall() call: Call,
    @JsonBody() body: InsertTabletsInput,
    @QueryParams() options: InsertOptions,
  ) {
    return this.inserts.insertTablets(call, body, options);
  }

  @Post('data/delete')
  @Operation('Delete the points of a time range, both ends included', 204)
  deleteData(
    @CurrentCall() call: Call,
    @JsonBody() body: DeleteDataInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.inserts.deleteData(call, body, options);
  }
}
