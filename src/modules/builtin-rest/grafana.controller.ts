import { Controller, Get } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BuiltinGrafana } from './grafana.service.js';
import { Members } from './members.js';
import { Replies } from './replies.js';
import { Route, ServiceErrors } from './route.js';
import { SUCCESS } from './status.js';

@ApiExcludeController()
@Controller('grafana')
export class GrafanaController {
  constructor(
    private readonly grafana: BuiltinGrafana,
    private readonly replies: Replies,
  ) {}

  @Get(['v1/login', 'v2/login'])
  @ServiceErrors()
  login() {
    return SUCCESS;
  }

  @Route('v1/query/expression')
  expressionV1({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.expression(call, new Members(body, 'v1')));
  }

  @Route('v2/query/expression')
  expressionV2({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.expression(call, new Members(body)));
  }

  @Route('v1/variable', 'v2/variable')
  variable({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.variable(call, new Members(body).text('sql')));
  }

  @Route('v1/node', 'v2/node')
  node({ call, body }: FastifyRequest, reply: FastifyReply) {
    return this.replies.send(reply, () => this.grafana.children(call, body));
  }
}
