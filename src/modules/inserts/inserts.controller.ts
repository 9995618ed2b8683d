import { applyDecorators, Controller, Post, type Type } from '@nestjs/common';
import { ApiBody, ApiExtraModels, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { TimeOptions } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { readDto } from '../../dto/validate.js';
import { Upload } from '../../pipeline/http/body.js';
import { BodyFormats, Endpoint } from '../../dto/endpoint.js';
import { Policy } from '../../pipeline/http/route-policy.js';
import { invalid } from '../../errors/faults.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { ARROW_MEDIA_TYPE } from '../results/result-formats.js';
import { ArrowInserts } from '../imports/arrow-inserts.js';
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
import { Change } from '../../pipeline/operation.js';

function Insert(summary: string, body: Type): MethodDecorator {
  return applyDecorators(
    Policy({ direct: true }),
    Endpoint(summary, 200, Written),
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

  @Change()
  @Post('insert/record')
  @Insert('Write the values of one device at one time', InsertRecordInput)
  insertRecord({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertRecord(ctx, body, readDto(InsertOptions, query, 'query'));
  }

  @Change()
  @Post('insert/records')
  @Insert('Write many records, of one device or of many', InsertRecordsInput)
  insertRecords({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertRecords(
      ctx,
      readDto(InsertRecordsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Change()
  @Post('insert/tablet')
  @Policy({
    direct: true,
    body: (mediaType) => (mediaType.startsWith('application/vnd.apache.arrow.') ? 'upload' : 'json'),
  })
  @Endpoint('Write rows of one device, column by column, as JSON or as an Arrow stream', 200, Written)
  @ApiQuery({ type: TabletOptions })
  @BodyFormats({
    'application/json': { $ref: '#/components/schemas/TabletInput' },
    [ARROW_MEDIA_TYPE]: { type: 'string', format: 'binary' },
  })
  insertTablet({ ctx, body, query }: FastifyRequest) {
    const options = readDto(TabletOptions, query, 'query');
    if (body instanceof Upload) return this.arrow.insert(ctx, body, options);
    for (const name of ['device', 'timeColumn', 'aligned'] as const)
      if (options[name] !== undefined)
        throw invalid(`/${name}`, `is a parameter for bodies of type ${ARROW_MEDIA_TYPE} only`);
    return this.inserts.insertTablet(ctx, readDto(TabletInput, body, 'body'), options);
  }

  @Change()
  @Post('insert/tablets')
  @Insert('Write many tablets', InsertTabletsInput)
  insertTablets({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertTablets(
      ctx,
      readDto(InsertTabletsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Change()
  @Post('data/delete')
  @Endpoint('Delete the points of a time range, both ends included', 204)
  deleteData(
    @Ctx() ctx: RequestContext,
    @JsonBody() body: DeleteDataInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.inserts.deleteData(ctx, body, options);
  }
}
