import type { LoggerService } from '@nestjs/common';
import { type DestinationStream, type Logger, pino } from 'pino';
import pretty from 'pino-pretty';

export type { Logger };

/** The injection token of the `Logger`. */
export const LOGGER = Symbol('logger');

/** JSON lines, or readable ones on a terminal. Callers' text belongs in fields, where it gets escaped. */
export function createLogger(level: string, destination?: DestinationStream): Logger {
  const readable = process.stdout.isTTY ? pretty({ singleLine: true, sync: true }) : undefined;
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino(
    { level, base: undefined, formatters, timestamp: pino.stdTimeFunctions.isoTime },
    destination ?? readable,
  );
}

/** Keeps Nest's start-up chatter out of the log. */
export function nestLogger(logger: Logger): LoggerService {
  return {
    log: (message: unknown) => {
      logger.trace(message);
    },
    warn: (message: unknown) => {
      logger.warn(message);
    },
    error: (message: unknown) => {
      logger.error(message);
    },
  };
}
