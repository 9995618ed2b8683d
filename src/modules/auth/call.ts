import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { TimeOptions, ValueOptions } from '../../common/dto/options.dto.js';
import type { Settings } from '../../config/settings.js';
import type { PrintOptions } from '../../formats/cell-printer.js';
import { type Clock, readTimeZone } from '../../formats/time.js';
import type { Client } from '../../iotdb/client.js';
import { Deadline } from '../../iotdb/deadline.js';
import { accepted, GatewayError } from '../../iotdb/errors.js';
import { type Account, type Caller, sharedController } from './account.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** Set on every route that is not open. */
    call: Call;
  }
}

// One instance, because a call ends with every request and an error's stack trace is costly.
const ENDED = new GatewayError('CANCELLED', 'The client hung up');

/** One request or subscription of one caller, from login until `end`. */
export class Call {
  readonly account: Account;
  readonly client: Client;
  /** The latest work that goes on if the client hangs up: a write, or a query that others share. */
  lasting: Promise<unknown> | undefined;
  private controller: AbortController | undefined;
  private ended = false;

  constructor(
    private readonly caller: Caller,
    readonly settings: Settings,
    readonly requestId: string,
    /** Without the signal, for work that is merged with that of other requests. */
    readonly sharedDeadline: Deadline = new Deadline(settings.requestTimeoutMs),
  ) {
    this.account = caller.account;
    this.client = caller.account.client;
    this.account.calls++;
  }

  /** Fires when the client hangs up or loses its access. Made on demand, as writes never need one. */
  get signal(): AbortSignal {
    if (this.controller) return this.controller.signal;
    this.controller = sharedController();
    if (this.ended) this.controller.abort(ENDED);
    else
      for (const source of this.accessSignals()) {
        if (source.aborted) this.controller.abort(source.reason);
        else source.addEventListener('abort', this);
      }
    return this.controller.signal;
  }

  /** The deadline for reading. */
  get deadline(): Deadline {
    return new Deadline(this.sharedDeadline.timeoutMs, this.signal, this.sharedDeadline.at);
  }

  /**
   * The deadline for changing something, which a read-only key does not get. A change goes on when the
   * client hangs up, since cutting it off would only leave its outcome unknown.
   */
  changeDeadline(): Deadline {
    if (this.caller.readOnly) throw new GatewayError('FORBIDDEN', 'This key is read-only');
    this.caller.keyRemoved?.throwIfAborted();
    return this.sharedDeadline;
  }

  clock({ precision: unit, timeZone }: TimeOptions = {}): Clock {
    const { precision } = this.client.server;
    const zone =
      timeZone === undefined ? this.settings.timeZone : accepted(readTimeZone(timeZone), '/timeZone');
    return { precision, unit: unit ?? precision, zone };
  }

  printOptions(options: ValueOptions = {}): PrintOptions {
    return {
      clock: this.clock(options),
      timeFormat: options.timeFormat ?? 'epoch',
      int64: options.int64 ?? 'auto',
    };
  }

  /** Closes whatever the call still has open. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    this.account.calls--;
    this.account.usedAt = performance.now();
    if (!this.controller) return;
    for (const source of this.accessSignals()) source.removeEventListener('abort', this);
    this.controller.abort(ENDED);
  }

  private accessSignals(): AbortSignal[] {
    const { account, keyRemoved } = this.caller;
    return keyRemoved ? [account.closed, keyRemoved] : [account.closed];
  }

  /** The account was closed, or the key removed. */
  handleEvent(event: Event): void {
    this.controller?.abort((event.target as AbortSignal).reason);
  }
}

/** The `Call` of a controller's request, or of a resolver's operation. */
export const CurrentCall = createParamDecorator((_: unknown, context: ExecutionContext): Call => {
  const holder = context.getType() === 'http' ? 0 : 2;
  return context.getArgByIndex<Pick<FastifyRequest, 'call'>>(holder).call;
});
