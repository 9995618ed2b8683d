import { Controller, Delete, Get, Param, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Endpoint, UrlPart } from '../../dto/endpoint.js';
import { JsonBody } from '../../dto/params.js';
import { Change, Read } from '../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../pipeline/request-context.js';
import { Retention, RetentionInput, RULE_PATTERN } from './retention.dto.js';
import { RetentionService } from './retention.service.js';

const Pattern = () => UrlPart('pattern', RULE_PATTERN, 'root.plant.old.**');

@ApiTags('retention')
@Controller('v1/retention')
export class RetentionController {
  constructor(private readonly retention: RetentionService) {}

  @Read({ paths: 'checked' })
  @Get()
  @Endpoint('List the retention rules', 200, Retention)
  listRetention(@Ctx() ctx: RequestContext) {
    return this.retention.list(ctx);
  }

  @Change({ paths: 'checked' })
  @Put(':pattern')
  @Pattern()
  @Endpoint('Set how long the points of some devices are kept', 200, Retention)
  setRetention(
    @Ctx() ctx: RequestContext,
    @Param('pattern') pattern: string,
    @JsonBody() { ttl }: RetentionInput,
  ) {
    return this.retention.set(ctx, pattern, ttl);
  }

  @Change({ paths: 'checked' })
  @Delete(':pattern')
  @Pattern()
  @Endpoint('Remove a retention rule', 200, Retention)
  deleteRetention(@Ctx() ctx: RequestContext, @Param('pattern') pattern: string) {
    return this.retention.delete(ctx, pattern);
  }
}
