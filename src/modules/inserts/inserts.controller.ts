import { applyDecorators, Controller, Post, type Type } from '@nestjs/common';
import { ApiBody, ApiExtraModels, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { TimeOptions } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { readDto, readDtoInTurns } from '../../dto/validate.js';
import { Upload } from '../../pipeline/http/upload.js';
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
import { InsertTableInput } from './table-inserts.dto.js';
import { DeletesService } from './deletes.service.js';
import { Change, Write } from '../../pipeline/operation.js';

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
    private readonly deletes: DeletesService,
    private readonly arrow: ArrowInserts,
  ) {}

  @Write({ paths: 'checked' })
  @Post('insert/record')
  @Insert('Write the values of one device at one time', InsertRecordInput)
  insertRecord({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertRecord(ctx, body, readDto(InsertOptions, query, 'query'));
  }

  @Write({ paths: 'checked' })
  @Post('insert/records')
  @Insert('Write many records, of one device or of many', InsertRecordsInput)
  insertRecords({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertRecords(
      ctx,
      readDto(InsertRecordsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Write({ paths: 'checked' })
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
  async insertTablet({ ctx, body, query }: FastifyRequest) {
    const options = readDto(TabletOptions, query, 'query');
    if (body instanceof Upload) return this.arrow.insert(ctx, body, options);
    for (const name of ['device', 'timeColumn', 'aligned'] as const)
      if (options[name] !== undefined)
        throw invalid(`/${name}`, `is a parameter for bodies of type ${ARROW_MEDIA_TYPE} only`);
    return this.inserts.insertTablet(ctx, await readDtoInTurns(TabletInput, body, 'body'), options);
  }

  @Write({ paths: 'checked' })
  @Post('insert/tablets')
  @Insert('Write many tablets', InsertTabletsInput)
  async insertTablets({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertTablets(
      ctx,
      await readDtoInTurns(InsertTabletsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Write()
  @Post('insert/table')
  @Endpoint('Write rows of one table of the table model, column by column', 200, Written)
  insertTable(
    @Ctx() ctx: RequestContext,
    @JsonBody() body: InsertTableInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.inserts.insertTable(ctx, body, options);
  }

  @Change({ paths: 'checked' })
  @Post('data/delete')
  @Endpoint('Delete the points of a time range, both ends included', 204)
  deleteData(
    @Ctx() ctx: RequestContext,
    @JsonBody() body: DeleteDataInput,
    @QueryParams() options: TimeOptions,
  ) {
    return this.deletes.deleteData(ctx, body, options);
  }
}
