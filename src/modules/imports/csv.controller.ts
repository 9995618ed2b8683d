import { Body, Controller, Headers, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { IncomingHttpHeaders } from 'node:http';
import { QueryParams } from '../../dto/params.js';
import type { Upload } from '../../pipeline/http/upload.js';
import { BodyFormats, Endpoint } from '../../dto/endpoint.js';
import { Policy } from '../../pipeline/http/route-policy.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { CsvImported, CsvOptions } from './csv.dto.js';
import { CsvService } from './csv.service.js';
import { Write } from '../../pipeline/operation.js';

@ApiTags('inserts')
@Controller('v1')
export class CsvController {
  constructor(private readonly csv: CsvService) {}

  @Write({ paths: 'checked' })
  @Post('insert/csv')
  @Policy({ body: () => 'upload' })
  @Endpoint('Import a CSV file of any size, plain or gzipped, or an .xlsx workbook', 200, CsvImported)
  @BodyFormats({
    'text/csv': { type: 'string', example: 'Time,root.plant.pump1.rpm\n2024-02-29 12:00:00,1480.5\n' },
    'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet': { type: 'string', format: 'binary' },
  })
  insertCsv(
    @Ctx() ctx: RequestContext,
    @Body() body: unknown,
    @Headers() headers: IncomingHttpHeaders,
    @QueryParams() options: CsvOptions,
  ) {
    return this.csv.insert(ctx, body as Upload | undefined, headers['content-type'], options);
  }
}
