import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { sendError } from './http/send-error.js';

@Catch()
export class ErrorFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    // A resolver's error travels on to the GraphQL error formatter.
    if (host.getType() !== 'http') throw error;
    sendError(host.switchToHttp().getResponse<FastifyReply>(), error);
  }
}
