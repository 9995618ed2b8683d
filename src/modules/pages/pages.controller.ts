import { Controller, Get, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { sendFile } from './static-files.js';
import { Open } from '../../pipeline/operation.js';

@ApiExcludeController()
@Controller()
export class PagesController {
  @Open()
  @Get()
  console(@Res() reply: FastifyReply): void {
    sendFile(reply, 'console.html');
  }

  @Open()
  @Get('assets/*')
  asset(@Res() reply: FastifyReply, @Param('*') name: string): void {
    sendFile(reply, name);
  }
}
