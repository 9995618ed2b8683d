import { Body, Controller, Get, HttpCode, Post, Query, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { GatewayError } from '../../../errors/gateway-error.js';
import { Policy } from '../../../pipeline/http/route-policy.js';
import { Open, Read, Write } from '../../../pipeline/operation.js';
import { Ctx, RequestContext } from '../../../pipeline/request-context.js';
import { InfluxService } from './influx.service.js';
import {
  NO_QUERIES,
  type Parameters,
  readV1Target,
  readV2Target,
  readV3Target,
  type Target,
} from './parameters.js';
import { V1_POLICY, V2_POLICY } from './policies.js';

const Reply = () => Res({ passthrough: true });

/** The write APIs of InfluxDB 1, 2 and 3. They are not in the OpenAPI document, as their contract is InfluxDB's. */
@ApiExcludeController()
@Controller()
export class InfluxController {
  constructor(private readonly influx: InfluxService) {}

  @Write({ paths: 'checked' })
  @Post('write')
  @Policy(V1_POLICY)
  @HttpCode(204)
  writeV1(
    @Ctx() ctx: RequestContext,
    @Query() query: Parameters,
    @Reply() reply: FastifyReply,
    @Body() body?: Buffer,
  ) {
    return this.write(ctx, readV1Target(query), body, reply);
  }

  @Write({ paths: 'checked' })
  @Post('api/v2/write')
  @Policy(V2_POLICY)
  @HttpCode(204)
  writeV2(
    @Ctx() ctx: RequestContext,
    @Query() query: Parameters,
    @Reply() reply: FastifyReply,
    @Body() body?: Buffer,
  ) {
    return this.write(ctx, readV2Target(query), body, reply);
  }

  @Write({ paths: 'checked' })
  @Post('api/v3/write_lp')
  @Policy(V1_POLICY)
  @HttpCode(204)
  writeV3(
    @Ctx() ctx: RequestContext,
    @Query() query: Parameters,
    @Reply() reply: FastifyReply,
    @Body() body?: Buffer,
  ) {
    return this.write(ctx, readV3Target(query), body, reply);
  }

  @Write({ paths: 'checked' })
  @Post('query')
  @Policy(V1_POLICY)
  @HttpCode(200)
  createDatabase(@Ctx() ctx: RequestContext, @Query() query: Parameters, @Body() form?: Buffer) {
    return this.influx.createDatabase(ctx, query, form);
  }

  /** Clients send their reads here. They get the reason in the form that they show to their user. */
  @Read({ paths: 'none' })
  @Get('query')
  @Policy(V1_POLICY)
  refuseQuery(): never {
    throw new GatewayError('VALIDATION_FAILED', `q: ${NO_QUERIES}`);
  }

  @Open()
  @Post('api/v2/signin')
  @Policy(V2_POLICY)
  refuseSession(): never {
    throw new GatewayError(
      'VALIDATION_FAILED',
      'The gateway keeps no sessions. Give the client the token "user:password", or an API key',
    );
  }

  private async write(
    ctx: RequestContext,
    target: Target,
    body: Buffer | undefined,
    reply: FastifyReply,
  ): Promise<void> {
    const warning = await this.influx.write(ctx, target, body);
    if (warning) reply.header('x-warning', warning);
  }
}
