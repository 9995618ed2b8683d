import { Body, Controller, Headers, Post } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { IncomingHttpHeaders } from 'node:http';
import { QueryParams } from '../../common/dto/params.js';
import type { Upload } from '../../common/http/body.js';
import { BodyFormats, Operation } from '../../common/http/operation.js';
import { Policy } from '../../common/http/route-policy.js';
import { Call, CurrentCall } from '../auth/call.js';
import { CsvImported, CsvOptions } from './csv.dto.js';
import { CsvService } from './csv.service.js';

@ApiTags('inserts')
@Controller('v1')
export class CsvController {
  constructor(private readonly csv: CsvService) {}

  @Post('insert/csv')
  @Policy({ body: () => 'upload' })
  @Operation('Import a CSV file of any size, plain or gzipped', 200, CsvImported)
  @BodyFormats({ 'text/csv': { type: 'string', example: 'time,rpm\n2024-02-29 12:00:00,1480.5\n' } })
  insertCsv(
    @CurrentCall() call: Call,
    @Body() body: unknown,
    @Headers() headers: IncomingHttpHeaders,
    @QueryParams() options: CsvOptions,
  ) {
    return this.csv.insert(call, body as Upload | undefined, headers['content-type'], options);
  }
}
