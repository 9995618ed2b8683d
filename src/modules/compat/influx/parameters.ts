import { databaseOf, prefixOf } from '../../../formats/line-protocol/paths.js';
import type { LineOptions } from '../../../formats/line-protocol/reader.js';
import { NANOS_PER } from '../../../formats/time.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { Refusal, show } from '../../../errors/faults.js';

/** Unknown parameters are ignored, as by InfluxDB: clients send `org`, `consistency` and more. */
export type Parameters = Partial<Record<string, string | string[]>>;

export interface Target {
  prefix: string[];
  nanosPerUnit: LineOptions['nanosPerUnit'];
  /** One bad line or value then stops the whole write. */
  allOrNothing?: boolean;
}

const UNITS = new Map([
  ...Object.entries(NANOS_PER),
  ['', NANOS_PER.ns],
  ['n', NANOS_PER.ns],
  ['u', NANOS_PER.us],
  ['m', 60n * NANOS_PER.s],
  ['h', 3600n * NANOS_PER.s],
]);
const V3_UNITS = new Map<string, Target['nanosPerUnit']>([
  ...UNITS,
  ['', 'auto'],
  ['auto', 'auto'],
  ['nanosecond', NANOS_PER.ns],
  ['microsecond', NANOS_PER.us],
  ['millisecond', NANOS_PER.ms],
  ['second', NANOS_PER.s],
]);
export const NO_QUERIES =
  'the only InfluxQL statement here is CREATE DATABASE "name", sent with POST; read with /v1/sql/query';
const CREATE_DATABASE = /^CREATE\s+DATABASE\s+(?:"([^"]*)"|(\w+))\s*;?$/i;
const MAX_FORM_BYTES = 4096;

/** The first value of a parameter; empty if there is none. */
export function parameter(query: Parameters, name: string): string {
  const value = query[name] ?? '';
  return typeof value === 'string' ? value : value[0];
}

function checked<T>(value: T | Refusal, what: string): T {
  if (value instanceof Refusal) throw new GatewayError('VALIDATION_FAILED', `${what}: ${value.detail}`);
  return value;
}

function readTarget(
  query: Parameters,
  name: string,
  database: string,
  policy: string,
  units: ReadonlyMap<string, Target['nanosPerUnit']> = UNITS,
): Target {
  const precision = parameter(query, 'precision');
  const unit = units.get(precision) ?? new Refusal(`${show(precision)} is none of ns, us, ms, s, m and h`);
  const prefix = database === '' ? new Refusal(`is required; add ?${name}=NAME`) : prefixOf(database, policy);
  return { prefix: checked(prefix, name), nanosPerUnit: checked(unit, 'precision') };
}

export function readV1Target(query: Parameters): Target {
  return readTarget(query, 'db', parameter(query, 'db'), parameter(query, 'rp'));
}

/** A bucket may be `database/policy`, as for InfluxDB 1.8. */
export function readV2Target(query: Parameters): Target {
  const [database, ...policy] = parameter(query, 'bucket').split('/');
  return readTarget(query, 'bucket', database, policy.join('/'));
}

export function readV3Target(query: Parameters): Target {
  const [database, ...policy] = parameter(query, 'db').split('/');
  const allOrNothing = parameter(query, 'accept_partial').toLowerCase() === 'false';
  return { ...readTarget(query, 'db', database, policy.join('/'), V3_UNITS), allOrNothing };
}

/** The database that a `CREATE DATABASE` statement names. */
export function readCreateDatabase(query: Parameters, form: Buffer | undefined): string {
  const posted = form && form.length <= MAX_FORM_BYTES ? new URLSearchParams(form.toString()).get('q') : null;
  const match: (string | undefined)[] | null = CREATE_DATABASE.exec((posted ?? parameter(query, 'q')).trim());
  const name = match?.[1] ?? match?.[2];
  return checked(name === undefined ? new Refusal(NO_QUERIES) : databaseOf(name), 'q');
}
