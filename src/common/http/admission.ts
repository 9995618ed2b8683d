import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { GatewayError } from '../../iotdb/errors.js';
import { Lifecycle } from '../lifecycle.js';

/** One request's share of the gateway, until `leave`. */
export interface Ticket {
  /** Raises the body bytes that this request holds to `bytes`, or throws if the gateway is full. */
  hold(bytes: number): void;
  leave: () => void;
}

/** Sheds the requests and bytes that are over the limits, so that memory levels off under overload. */
@Injectable()
export class Admission {
  requests = 0;
  bytes = 0;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly lifecycle: Lifecycle,
  ) {}

  enter(): Ticket {
    this.lifecycle.closing.throwIfAborted();
    if (this.requests >= this.settings.maxRequests) throw full('requests (MAX_REQUESTS)');
    this.requests++;
    let held = 0;
    let left = false;
    return {
      hold: (bytes) => {
        if (left || bytes <= held) return;
        const others = this.bytes - held;
        if (others > 0 && others + bytes > this.settings.maxInflightBytes)
          throw full('body bytes (MAX_INFLIGHT_BYTES)');
        this.bytes = others + (held = bytes);
      },
      leave: () => {
        if (left) return;
        left = true;
        this.requests--;
        this.bytes -= held;
      },
    };
  }
}

function full(what: string): GatewayError {
  return new GatewayError(
    'TOO_MANY_REQUESTS',
    `The gateway holds as many ${what} as it may; try again shortly`,
  );
}
