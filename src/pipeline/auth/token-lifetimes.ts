import { GatewayError } from '../../errors/gateway-error.js';
import { sharedController } from './account.js';

const SWEEP_MS = 500;

interface Lifetime {
  expiresAt: number;
  keyId: string | undefined;
  /** It is weak, so that a token which nobody uses any more costs no memory until it expires. */
  signal: WeakRef<AbortSignal>;
}

export function tokenExpired(): GatewayError {
  return new GatewayError('UNAUTHENTICATED', 'This token has expired; get a new one');
}

/** Signals that end the streams of tokens. One timer serves all, and tokens that end together share a signal. */
export class TokenLifetimes {
  private readonly lifetimes = new Map<string, Lifetime>();
  private readonly controllers = new WeakMap<AbortSignal, AbortController>();
  private readonly timer = setInterval(this.sweep.bind(this), SWEEP_MS).unref();

  constructor(private readonly isWithdrawn: (keyId: string | undefined) => boolean) {}

  /** Fires when the token expires, or when the provider withdraws the key that signed it. */
  signalFor(expiresAt: number, keyId: string | undefined): AbortSignal {
    const id = `${expiresAt} ${keyId ?? ''}`;
    const shared = this.lifetimes.get(id)?.signal.deref();
    if (shared) return shared;
    const controller = sharedController();
    this.controllers.set(controller.signal, controller);
    this.lifetimes.set(id, { expiresAt, keyId, signal: new WeakRef(controller.signal) });
    return controller.signal;
  }

  close(): void {
    clearInterval(this.timer);
  }

  private sweep(): void {
    const now = Date.now();
    for (const [id, { expiresAt, keyId, signal: reference }] of this.lifetimes) {
      const signal = reference.deref();
      if (signal && expiresAt > now && !this.isWithdrawn(keyId)) continue;
      this.lifetimes.delete(id);
      if (!signal) continue;
      const withdrawn = 'The identity provider has withdrawn the key that signed this token; get a new one';
      this.controllers
        .get(signal)
        ?.abort(expiresAt > now ? new GatewayError('UNAUTHENTICATED', withdrawn) : tokenExpired());
    }
  }
}
