import { Controller, Get, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { Policy } from '../../common/http/route-policy.js';
import { sendFile } from './static-files.js';

@ApiExcludeController()
@Controller()
export class PagesController {
  @Get()
  @Policy({ open: true })
  explorer(@Res() reply: FastifyReply): void {
    sendFile(reply, 'explorer/index.html');
  }

  @Get('assets/*')
  @Policy({ open: true })
  asset(@Res() reply: FastifyReply, @Param('*') name: string): void {
    sendFile(reply, name);
  }
}
