import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../config/settings.js';
import type { DataContext } from '../data/data-context.js';
import type { PathScope } from '../data/path-scope/path-scope.js';
import type { TimeOptions, ValueOptions } from '../dto/options.dto.js';
import { accepted } from '../errors/faults.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { PrintOptions } from '../formats/cell-printer.js';
import { type Clock, readTimeZone } from '../formats/time.js';
import type { Client } from '../iotdb/client.js';
import { Deadline } from '../iotdb/deadline.js';
import type { Ticket } from './admission.js';
import { type Account, type Caller, sharedController } from './auth/account.js';
import type { Operation } from './operation.js';
import type { ReadWork } from './caller-turns.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** It is set on every route that is not open. */
    ctx: RequestContext;
  }
}

// There is one instance, because every request ends with it and an error's stack trace is costly.
const ENDED = new GatewayError('CANCELLED', 'The client hung up');

/** One request, GraphQL operation or WebSocket of one caller, from its login until its release. */
export class RequestContext implements DataContext {
  readonly account: Account;
  readonly client: Client;
  /** The series that the caller may use. */
  readonly paths: PathScope;
  /** The deadline that a hang-up does not end, for work that is merged with that of other requests. */
  readonly sharedDeadline: Deadline;
  /** What the running route or GraphQL field has declared. It is set once the caller is authorized. */
  operation: Operation | undefined;
  private controller: AbortController | undefined;
  private ended = false;
  /** Every relative time of a request counts from this one reading of the clock. */
  private readonly nowMs = Date.now();
  /** The client holds the request, and so does each piece of work that is still running for it. */
  private holders = 1;

  constructor(
    readonly caller: Caller,
    readonly settings: Settings,
    readonly requestId: string,
    /** Its place in the admission. A WebSocket has none, but each of its operations has one. */
    public ticket?: Ticket,
    { timeoutMs, at } = new Deadline(settings.requestTimeoutMs),
  ) {
    const isOneOfMany = caller.credential === 'token' || caller.paths.isLimited;
    this.sharedDeadline = new Deadline(timeoutMs, undefined, at, isOneOfMany ? caller.share : '');
    this.account = caller.account;
    this.client = caller.account.client;
    this.paths = caller.paths;
    this.account.requests++;
  }

  /** Fires when the client hangs up or loses its access. It is made on demand, since writes need none. */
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

  /** A change goes on when its client hangs up, since cutting it off would only leave its outcome unknown. */
  get deadline(): Deadline {
    return this.operation?.kind === 'change' ? this.sharedDeadline : this.cancellableDeadline;
  }

  /** The deadline that a hang-up ends, even in an operation that is declared as a change. */
  get cancellableDeadline(): Deadline {
    const { timeoutMs, at, share } = this.sharedDeadline;
    return new Deadline(timeoutMs, this.signal, at, share);
  }

  /** Each step of a long upload gets the whole time again, as long as the caller still has access. */
  nextStepDeadline(): Deadline {
    this.throwIfRevoked();
    return this.deadline.renewed();
  }

  throwIfRevoked(): void {
    this.caller.revoked?.throwIfAborted();
  }

  clock({ precision: unit, timeZone }: TimeOptions = {}): Clock {
    const { precision } = this.client.server;
    const zone =
      timeZone === undefined ? this.settings.timeZone : accepted(readTimeZone(timeZone), '/timeZone');
    return { precision, unit: unit ?? precision, zone, nowMs: this.nowMs };
  }

  printOptions(options: ValueOptions = {}): PrintOptions {
    return {
      clock: this.clock(options),
      timeFormat: options.timeFormat ?? 'epoch',
      int64: options.int64 ?? 'auto',
    };
  }

  /** Opens and reads a result, after the caller's long results before it if the gateway is shared. */
  readInTurn<T>(work: ReadWork<T>): Promise<T> {
    return this.ticket?.turns()?.read(work, this.deadline) ?? work(() => undefined);
  }

  /** The request counts against the limits and the drain until `work` is over, also after a hang-up. */
  holdDuring<T>(work: Promise<T>): Promise<T> {
    const release = this.hold();
    work.then(release, release);
    return work;
  }

  /** As `holdDuring`, until the function that it gives is called, which has to be exactly once. */
  hold(): () => void {
    this.holders++;
    return this.release;
  }

  /** The client has its reply or has hung up. This cancels the reads that are still open. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    if (this.controller) {
      for (const source of this.accessSignals()) source.removeEventListener('abort', this);
      this.controller.abort(ENDED);
    }
    this.release();
  }

  /** Listens to the signals of `accessSignals`. */
  handleEvent(event: Event): void {
    this.controller?.abort((event.target as AbortSignal).reason);
  }

  private readonly release = (): void => {
    if (--this.holders !== 0) return;
    // Work that begins even later must not release the request a second time.
    this.holders = Infinity;
    this.ticket?.leave();
    this.account.requests--;
    this.account.usedAt = performance.now();
  };

  private accessSignals(): AbortSignal[] {
    const { account, revoked } = this.caller;
    return revoked ? [account.closed, revoked] : [account.closed];
  }
}

/** A controller's request and a resolver's GraphQL context both carry it as `ctx`. */
export function requestContextOf(context: ExecutionContext): RequestContext {
  const holder = context.getType() === 'http' ? 0 : 2;
  return context.getArgByIndex<Pick<FastifyRequest, 'ctx'>>(holder).ctx;
}

/** Gives a controller method or a resolver its `RequestContext`. */
export const Ctx = createParamDecorator((_: unknown, context: ExecutionContext) => requestContextOf(context));
