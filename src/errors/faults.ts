import { GatewayError, type InputFault } from './gateway-error.js';

/**
 * Why one value was refused. Readers return it in place of the value, as throwing is too slow for a
 * million bad cells; the caller knows the place and adds it.
 */
export class Refusal {
  constructor(readonly detail: string) {}
}

const MAX_LISTED_FAULTS = 100;
const MAX_FAULTS = 1000;

/**
 * Gathers the faults of one request, so that the reply can name them all at once. When it has enough of them,
 * `add` throws, so that no more of a bad request is read.
 */
export class Faults {
  readonly listed: InputFault[] = [];
  count = 0;
  private readonly keepGoing: boolean;

  /** With `keepGoing`, `add` never throws. That is for a write that stores what it can and reports the rest. */
  constructor({ keepGoing = false } = {}) {
    this.keepGoing = keepGoing;
  }

  get hasEnough(): boolean {
    return this.count >= MAX_FAULTS;
  }

  add(pointer: string, detail: string): void {
    if (this.count++ < MAX_LISTED_FAULTS) this.listed.push({ pointer, detail });
    if (this.hasEnough && !this.keepGoing) throw this.toError();
  }

  /** Unwraps a reader's answer, or adds its refusal as the fault of `pointer`. */
  take<T>(value: T | Refusal, pointer: string): T | undefined {
    if (!(value instanceof Refusal)) return value;
    this.add(pointer, value.detail);
    return undefined;
  }

  toError(): GatewayError {
    const [{ pointer, detail }] = this.listed;
    const more = this.count > 1 ? ` (and ${this.count - 1} more)` : '';
    return new GatewayError('VALIDATION_FAILED', `${pointer || 'The body'}: ${detail}${more}`, {
      errors: this.listed,
    });
  }

  throwIfAny(): void {
    if (this.count > 0) throw this.toError();
  }
}

export function invalid(pointer: string, detail: string): GatewayError {
  const faults = new Faults();
  faults.add(pointer, detail);
  return faults.toError();
}

/** Unwraps a reader's answer, or throws its refusal as the fault of `pointer`. */
export function accepted<T>(value: T | Refusal, pointer: string): T {
  if (value instanceof Refusal) throw invalid(pointer, value.detail);
  return value;
}

export function pointerTo(parent: string, key: string | number): string {
  return `${parent}/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/** A value as an error message shows it: short, and with text in quotes. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'object' && value !== null) return 'an object';
  return String(value).slice(0, 60);
}
