import { setMaxListeners } from 'node:events';
import { Injectable } from '@nestjs/common';
import { GatewayError } from '../errors/gateway-error.js';

/** The two steps of shutting down: first readiness fails, then new work is refused and open-ended work ends. */
@Injectable()
export class Lifecycle {
  draining = false;
  private readonly controller = new AbortController();
  /** Live streams end on this signal, with its reason. */
  readonly closing = this.controller.signal;

  constructor() {
    setMaxListeners(0, this.closing);
  }

  close(): void {
    this.draining = true;
    this.controller.abort(new GatewayError('SHUTTING_DOWN', 'This gateway is shutting down; try again'));
  }
}
