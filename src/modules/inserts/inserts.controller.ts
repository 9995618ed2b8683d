import { applyDecorators, Controller, Post, type Type } from '@nestjs/common';
import { ApiBody, ApiExtraModels, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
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

function Insert(summary: string, body: Type): MethodDecorator {
  return applyDecorators(
    Policy({ direct: true }),
    Operation(summary, 200, Written),
    ApiBody({ type: body }),
    ApiQuery({ type: InsertOptions }),
  );
}

@ApiTags('inserts')
@ApiExtraModels(TabletInput)
@Controller('v1')
export class InsertsController {
  constructor(
    private readonly inserts: InsertsService,
    private readonly arrow: ArrowInserts,
  ) {}

  @Post('insert/record')
  @Insert('Write the values of one device at one time', InsertRecordInput)
  insertRecord({ call, body, query }: FastifyRequest) {
    return this.inserts.insertRecord(call, body, readDto(InsertOptions, query, 'query'));
  }

  @Post('insert/records')
  @Insert('Write many records, of one device or of many', InsertRecordsInput)
  insertRecords({ call, body, query }: FastifyRequest) {
    return this.inserts.insertRecords(
      call,
      readDto(InsertRecordsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Post('insert/tablet')
  @Policy({
    direct: true,
    body: (mediaType) => (mediaType.startsWith('application/vnd.apache.arrow.') ? 'upload' : 'json'),
  })
  @Operation('Write rows of one device, column by column, as JSON or as an Arrow stream', 200, Written)
  @ApiQuery({ type: TabletOptions })
  @BodyFormats({
    'application/json': { $ref: '#/components/schemas/TabletInput' },
    [ARROW_MEDIA_TYPE]: { type: 'string', format: 'binary' },
  })
  insertTablet({ call, body, query }: FastifyRequest) {
    const options = readDto(TabletOptions, query, 'query');
    if (body instanceof Upload) return this.arrow.insert(call, body, options);
    for (const name of ['device', 'timeColumn', 'aligned'] as const)
      if (options[name] !== undefined)
        throw invalid(`/${name}`, `is a parameter for bodies of type ${ARROW_MEDIA_TYPE} only`);
    return this.inserts.insertTablet(call, readDto(TabletInput, body, 'body'), options);
  }

  @Post('insert/tablets')
  @Insert('Write many tablets', InsertTabletsInput)
  insertTablets({ call, body, query }: FastifyRequest) {
    return this.inserts.insertTablets(
      call,
      readDto(InsertTabletsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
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
