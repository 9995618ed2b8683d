import { ERROR_KINDS, type ErrorCode } from './codes.js';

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
  /** Further fields of the reply, such as `written` and `rejected`. */
  extensions?: Record<string, unknown>;
  cause?: unknown;
}

/** The one error that services throw. Its message says what is wrong and what to do, and holds no secret. */
export class GatewayError extends Error {
  readonly status: number;
  readonly iotdbCode?: number;
  readonly errors?: InputFault[];
  readonly extensions?: Record<string, unknown>;

  constructor(
    readonly code: ErrorCode,
    detail: string,
    { status, iotdbCode, errors, extensions, cause }: ErrorExtras = {},
  ) {
    super(detail, { cause });
    this.status = status ?? ERROR_KINDS[code][0];
    this.iotdbCode = iotdbCode;
    this.errors = errors;
    this.extensions = extensions;
  }
}
