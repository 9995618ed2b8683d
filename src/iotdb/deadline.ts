import { GatewayError } from '../errors/gateway-error.js';

/** When a piece of work has to be over, and the signal that ends it sooner. */
export class Deadline {
  constructor(
    readonly timeoutMs: number,
    /** Its reason is the error that the work ends with. */
    readonly signal?: AbortSignal,
    readonly at = performance.now() + timeoutMs,
    /** Whose work it is, among the users who share an account. It is empty for the account's own. */
    readonly share = '',
  ) {}

  get remainingMs(): number {
    return this.at - performance.now();
  }

  /** A deadline of the same length that starts now, for the next step of a stream. */
  renewed(): Deadline {
    return new Deadline(this.timeoutMs, this.signal, undefined, this.share);
  }

  /** This deadline, or an earlier one if that is more than `ms` away. */
  within(ms: number): Deadline {
    return this.remainingMs <= ms ? this : new Deadline(ms, this.signal, undefined, this.share);
  }

  throwIfOver(): void {
    this.signal?.throwIfAborted();
    if (this.remainingMs <= 0) throw this.timeoutError();
  }

  /** Calls `end` once the time is up or the signal fires. The returned function stops watching. */
  watch(end: (error: Error) => void): () => void {
    const { signal } = this;
    const onAbort = () => {
      end(signal?.reason as Error);
    };
    const timer = setTimeout(
      () => {
        end(this.timeoutError());
      },
      Math.max(1, Math.ceil(this.remainingMs)),
    );
    signal?.addEventListener('abort', onAbort);
    return () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
    };
  }

  /** Waits for work that others share, and so must go on if this caller gives up. */
  wait<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const unwatch = this.watch(reject);
      work.then(resolve, reject).finally(unwatch);
      this.signal?.throwIfAborted();
    });
  }

  private timeoutError(): GatewayError {
    return new GatewayError('TIMEOUT', `IoTDB did not answer within ${this.timeoutMs} ms; try again`);
  }
}
