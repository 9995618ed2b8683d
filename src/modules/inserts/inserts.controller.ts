import { applyDecorators, Controller, Post, type Type } from '@nestjs/common';
import { ApiBody, ApiExtraModels, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import { TimeOptions } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { readDto, readDtoInTurns } from '../../dto/validate.js';
import { Upload } from '../../pipeline/http/upload.js';
import { BodyFormats, Endpoint } from '../../dto/endpoint.js';
import { Policy } from '../../pipeline/http/route-policy.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { ARROW_MEDIA_TYPE } from '../results/result-formats.js';
import { ArrowInserts } from '../imports/arrow-inserts.js';
import { ArrowTableOptions, ArrowTabletOptions, ArrowWritten } from '../imports/import.dto.js';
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
import { InsertTableInput } from './table-inserts.dto.js';
import { DeletesService } from './deletes.service.js';
import { Change, Write } from '../../pipeline/operation.js';

function Insert(summary: string, body: Type, recordsKey?: string): MethodDecorator {
  return applyDecorators(
    Policy({ direct: true, recordsKey }),
    Endpoint(summary, 200, Written),
    ApiBody({ type: body }),
    ApiQuery({ type: InsertOptions }),
  );
}

/** An insert whose body is either JSON or an Arrow stream. Only the stream takes all of `options`. */
function InsertColumns(summary: string, body: Type, options: Type): MethodDecorator {
  return applyDecorators(
    Policy({
      direct: true,
      body: (mediaType) => (mediaType.startsWith('application/vnd.apache.arrow.') ? 'upload' : 'json'),
    }),
    Endpoint(`${summary}, column by column, as JSON or as an Arrow stream`, 200, ArrowWritten),
    ApiQuery({ type: options }),
    BodyFormats({
      'application/json': { $ref: `#/components/schemas/${body.name}` },
      [ARROW_MEDIA_TYPE]: { type: 'string', format: 'binary' },
    }),
  );
}

@ApiTags('inserts')
@ApiExtraModels(TabletInput, InsertTableInput)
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
  @Insert('Write many records, of one device or of many', InsertRecordsInput, 'records')
  insertRecords({ ctx, body, query }: FastifyRequest) {
    return this.inserts.insertRecords(
      ctx,
      readDto(InsertRecordsInput, body, 'body'),
      readDto(InsertOptions, query, 'query'),
    );
  }

  @Write({ paths: 'checked' })
  @Post('insert/tablet')
  @InsertColumns('Write rows of one device', TabletInput, ArrowTabletOptions)
  async insertTablet({ ctx, body, query }: FastifyRequest) {
    if (body instanceof Upload)
      return this.arrow.insert(ctx, body, readDto(ArrowTabletOptions, query, 'query'));
    const options = readDto(InsertOptions, query, 'query');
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
  @InsertColumns('Write rows of one table of the table model', InsertTableInput, ArrowTableOptions)
  async insertTable({ ctx, body, query }: FastifyRequest) {
    if (body instanceof Upload)
      return this.arrow.insertTable(ctx, body, readDto(ArrowTableOptions, query, 'query'));
    const options = readDto(TimeOptions, query, 'query');
    return this.inserts.insertTable(ctx, await readDtoInTurns(InsertTableInput, body, 'body'), options);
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
