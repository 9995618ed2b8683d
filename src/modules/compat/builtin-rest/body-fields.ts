import type { FastifyRequest } from 'fastify';
import { MAX_PATHS } from '../../../dto/kinds.js';
import { isObject } from '../../../runtime/is-object.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { show } from '../../../errors/faults.js';
import { CODES, ServiceError } from './status.js';

/** The two versions of the tree routes differ mostly in how they spell fields. */
export type Version = 'v1' | 'v2';

const V1_NAMES: Partial<Record<string, string>> = {
  device: 'deviceId',
  devices: 'deviceIds',
  is_aligned: 'isAligned',
  data_types: 'dataTypes',
  measurements_list: 'measurementsList',
  data_types_list: 'dataTypesList',
  values_list: 'valuesList',
  row_limit: 'rowLimit',
  prefix_path: 'prefixPath',
  start_time: 'startTime',
  end_time: 'endTime',
};

const FLAGS = new Map<unknown, boolean>([
  [true, true],
  ['true', true],
  [1, true],
  [false, false],
  ['false', false],
  [0, false],
]);

function malformed(pointer: string, what: string, value: unknown): GatewayError {
  return new GatewayError('MALFORMED_BODY', `${pointer || 'The body'} must be ${what}, not ${show(value)}`);
}

export function asList(value: unknown, pointer: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw malformed(pointer, 'an array', value);
}

function isText(value: unknown): value is string | number | bigint | boolean {
  if (typeof value === 'string') return value.isWellFormed();
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

function asText(value: unknown, pointer: string): string {
  if (isText(value)) return String(value);
  throw malformed(pointer, 'text', value);
}

export function asTexts(value: unknown, pointer: string): string[] {
  return asList(value, pointer).map((item, at) =>
    isText(item) ? String(item) : asText(item, `${pointer}/${at}`),
  );
}

/** The paths or expressions of a query, of which there may be as many as on the native routes. */
export function asQueryTexts(value: unknown, pointer: string): string[] {
  if (asList(value, pointer).length > MAX_PATHS)
    throw new GatewayError('LIMIT_EXCEEDED', `${pointer || 'The body'} may have ${MAX_PATHS} items`);
  return asTexts(value, pointer);
}

/** A request body, read as leniently as the service reads it. Fields are asked for by their v2 names. */
export class BodyFields {
  private readonly body: Record<string, unknown>;

  constructor(
    body: unknown,
    readonly version: Version = 'v2',
  ) {
    const fields = body ?? {};
    if (!isObject(fields)) throw malformed('', 'a JSON object', body);
    this.body = fields;
  }

  /** For a handler that serves both versions of a tree route. */
  static versioned({ body, routeOptions }: FastifyRequest): BodyFields {
    return new BodyFields(body, routeOptions.url?.includes('/v1/') ? 'v1' : 'v2');
  }

  /** The field's name as the caller spells it. */
  name(field: string): string {
    return this.version === 'v1' ? (V1_NAMES[field] ?? field) : field;
  }

  pointer(field: string): string {
    return `/${this.name(field)}`;
  }

  has(field: string): boolean {
    return (this.body[this.name(field)] ?? null) !== null;
  }

  text(field: string): string {
    return asText(this.required(field), this.pointer(field));
  }

  list(field: string): unknown[] {
    return asList(this.required(field), this.pointer(field));
  }

  texts(field: string): string[] {
    return asTexts(this.required(field), this.pointer(field));
  }

  queryTexts(field: string): string[] {
    return asQueryTexts(this.required(field), this.pointer(field));
  }

  flag(field: string): boolean {
    const value = this.required(field);
    const flag = FLAGS.get(value);
    if (flag === undefined) throw malformed(this.pointer(field), 'true or false', value);
    return flag;
  }

  /** For limits and bounds, of which the service drops the fraction. */
  integer(field: string): bigint {
    const value = this.required(field);
    if (typeof value === 'number' && Number.isFinite(value)) return BigInt(Math.trunc(value));
    if (typeof value === 'bigint' || (typeof value === 'string' && /^-?\d{1,40}$/.test(value)))
      return BigInt(value);
    throw malformed(this.pointer(field), 'a number', value);
  }

  private required(field: string): unknown {
    if (!this.has(field)) throw new ServiceError(CODES.general, `${this.name(field)} should not be null`);
    return this.body[this.name(field)];
  }
}
