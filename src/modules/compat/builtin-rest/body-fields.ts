import { isObject } from '../../../dto/kinds.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { show } from '../../../errors/faults.js';
import { CODES, ServiceError } from './status.js';

/** The two versions of the tree routes differ mostly in how they spell members. */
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

function asText(value: unknown, pointer: string): string {
  if (typeof value === 'string' && value.isWellFormed()) return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  throw malformed(pointer, 'text', value);
}

export function asTexts(value: unknown, pointer: string): string[] {
  return asList(value, pointer).map((item, at) =>
    typeof item === 'string' && item.isWellFormed() ? item : asText(item, `${pointer}/${at}`),
  );
}

/** A request body, read as leniently as the service reads it. Members are asked for by their v2 names. */
export class BodyFields {
  private readonly body: Record<string, unknown>;

  constructor(
    body: unknown,
    readonly version: Version = 'v2',
  ) {
    const members = body ?? {};
    if (!isObject(members)) throw malformed('', 'a JSON object', body);
    this.body = members;
  }

  /** The member's name as the caller spells it. */
  name(member: string): string {
    return this.version === 'v1' ? (V1_NAMES[member] ?? member) : member;
  }

  pointer(member: string): string {
    return `/${this.name(member)}`;
  }

  has(member: string): boolean {
    return (this.body[this.name(member)] ?? null) !== null;
  }

  text(member: string): string {
    return asText(this.required(member), this.pointer(member));
  }

  list(member: string): unknown[] {
    return asList(this.required(member), this.pointer(member));
  }

  texts(member: string): string[] {
    return asTexts(this.required(member), this.pointer(member));
  }

  flag(member: string): boolean {
    const value = this.required(member);
    const flag = FLAGS.get(value);
    if (flag === undefined) throw malformed(this.pointer(member), 'true or false', value);
    return flag;
  }

  /** For limits and bounds, of which the service drops the fraction. */
  integer(member: string): bigint {
    const value = this.required(member);
    if (typeof value === 'number' && Number.isFinite(value)) return BigInt(Math.trunc(value));
    if (typeof value === 'bigint' || (typeof value === 'string' && /^-?\d{1,40}$/.test(value)))
      return BigInt(value);
    throw malformed(this.pointer(member), 'a number', value);
  }

  private required(member: string): unknown {
    if (!this.has(member)) throw new ServiceError(CODES.general, `${this.name(member)} should not be null`);
    return this.body[this.name(member)];
  }
}
