/** Every error code with its usual HTTP status and its title. Codes are part of the public contract. */
export const ERROR_KINDS = {
  VALIDATION_FAILED: [400, 'The request is not valid'],
  MALFORMED_BODY: [400, 'The body cannot be read'],
  INVALID_SQL: [400, 'IoTDB cannot run this statement'],
  NOT_A_QUERY: [400, 'The statement could change something'],
  LIMIT_EXCEEDED: [400, 'The request asks for too much'],
  RESULT_TOO_LARGE: [400, 'The result is too large to collect'],
  UNAUTHENTICATED: [401, 'Credentials are missing or wrong'],
  FORBIDDEN: [403, 'The account may not do this'],
  NOT_FOUND: [404, 'Not found'],
  METHOD_NOT_ALLOWED: [405, 'The route does not take this method'],
  NOT_ACCEPTABLE: [406, 'No acceptable format'],
  REQUEST_TIMEOUT: [408, 'The request did not arrive in time'],
  ALREADY_EXISTS: [409, 'It already exists'],
  CONFLICT: [409, 'The request clashes with the current state'],
  PAYLOAD_TOO_LARGE: [413, 'The request is too large'],
  UNSUPPORTED_MEDIA_TYPE: [415, 'The body is in an unsupported format'],
  REFUSED: [422, 'IoTDB refused the data or schema'],
  PARTIAL_WRITE: [422, 'Not everything was stored'],
  TOO_MANY_REQUESTS: [429, 'Too many requests'],
  READER_TOO_SLOW: [429, 'The reader fell too far behind'],
  CANCELLED: [499, 'The client hung up'],
  INTERNAL_ERROR: [500, 'The gateway failed'],
  NOT_SUPPORTED: [501, 'This IoTDB server does not offer that'],
  IOTDB_ERROR: [502, 'IoTDB failed'],
  RESULT_INCOMPLETE: [502, 'The result was cut short'],
  IOTDB_UNAVAILABLE: [503, 'IoTDB is not available'],
  POOL_EXHAUSTED: [503, 'No session became free in time'],
  SHUTTING_DOWN: [503, 'The gateway is shutting down'],
  OUTCOME_UNKNOWN: [503, 'The change may or may not have happened'],
  TIMEOUT: [504, 'IoTDB did not answer in time'],
  OUT_OF_CAPACITY: [507, 'IoTDB is out of space or quota'],
} as const satisfies Record<string, readonly [number, string]>;

export type ErrorCode = keyof typeof ERROR_KINDS;

/** One fault in the input. The pointer is a JSON Pointer into the body, or into the query parameters. */
export interface InputFault {
  pointer: string;
  detail: string;
}

export interface ErrorExtras {
  /** Overrides the code's usual HTTP status. */
  status?: number;
  iotdbCode?: number;
  errors?: InputFault[];
  /** Further members of the reply, such as `written` and `rejected`. */
  members?: Record<string, unknown>;
  cause?: unknown;
}

/** The one error that services throw. Its message says what is wrong and what to do, and holds no secret. */
export class GatewayError extends Error {
  readonly status: number;
  readonly iotdbCode?: number;
  readonly errors?: InputFault[];
  readonly members?: Record<string, unknown>;

  constructor(
    readonly code: ErrorCode,
    detail: string,
    { status, iotdbCode, errors, members, cause }: ErrorExtras = {},
  ) {
    super(detail, { cause });
    this.status = status ?? ERROR_KINDS[code][0];
    this.iotdbCode = iotdbCode;
    this.errors = errors;
    this.members = members;
  }
}

/**
 * Why one value was refused. Readers return it in place of the value, as throwing is too slow for a
 * million bad cells; the caller knows the place and adds it.
 */
export class Refusal {
  constructor(readonly detail: string) {}
}

const MAX_LISTED_FAULTS = 100;

/** Gathers the faults of one request, so that the reply can name them all at once. */
export class Faults {
  readonly listed: InputFault[] = [];
  count = 0;

  add(pointer: string, detail: string): void {
    if (this.count++ < MAX_LISTED_FAULTS) this.listed.push({ pointer, detail });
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
