import { setMaxListeners } from 'node:events';
import { Injectable } from '@nestjs/common';
import { GatewayError } from '../errors/gateway-error.js';

/** The state of a shutdown, which has two steps: `draining`, and then `closing`. */
@Injectable()
export class Lifecycle {
  /** Readiness fails, so that load balancers turn away, but requests are still served. */
  draining = false;
  private readonly controller = new AbortController();
  /** Once this fires, new requests are refused and live streams end, both with its reason. */
  readonly closing = this.controller.signal;

  constructor() {
    setMaxListeners(0, this.closing);
  }

  close(): void {
    this.draining = true;
    this.controller.abort(new GatewayError('SHUTTING_DOWN', 'This gateway is shutting down; try again'));
  }
}
