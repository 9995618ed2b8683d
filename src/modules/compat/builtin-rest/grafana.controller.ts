import { Controller, Get } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BuiltinGrafana } from './grafana.service.js';
import { BodyFields } from './body-fields.js';
import { Replies } from './replies.js';
import { Route, ServiceErrors } from './route.js';
import { SUCCESS } from './status.js';
import { Read } from '../../../pipeline/operation.js';

@ApiExcludeController()
@Controller('grafana')
export class GrafanaController {
  constructor(
    private readonly grafana: BuiltinGrafana,
    private readonly replies: Replies,
  ) {}

  @Read({ paths: 'none' })
  @Get(['v1/login', 'v2/login'])
  @ServiceErrors()
  login() {
    return SUCCESS;
  }

  @Read({ paths: 'checked' })
  @Route('v1/query/expression', 'v2/query/expression')
  expression(request: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () =>
      this.grafana.expression(request.ctx, BodyFields.versioned(request)),
    );
  }

  @Read()
  @Route('v1/variable', 'v2/variable')
  variable({ ctx, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.variable(ctx, new BodyFields(body).text('sql')));
  }

  @Read({ paths: 'checked' })
  @Route('v1/node', 'v2/node')
  node({ ctx, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.children(ctx, body));
  }
}
