import { readFileSync } from 'node:fs';
import { Refusal, show } from '../errors/faults.js';
import type { DriverOptions, Endpoint } from '../iotdb/options.js';
import { type Definition, DEFINITIONS } from './definitions.js';
import { isTrustworthyUrl } from './parsers.js';

type Definitions = typeof DEFINITIONS;

export type Settings = {
  readonly [Key in keyof Definitions]: Exclude<ReturnType<Definitions[Key]['parse']>, Refusal>;
};

/** The injection token of the `Settings`. */
export const SETTINGS = Symbol('settings');

/** Something that the user has to set right. Its message is one line. */
export class UsageError extends Error {}

/** Texts by variable name, as in the environment. */
export type SettingTexts = Partial<Record<string, string>>;

export const ALL_DEFINITIONS: Definition<unknown>[] = Object.values(DEFINITIONS);

export function flagOf({ variable }: Definition<unknown>): string {
  return variable.toLowerCase().replaceAll('_', '-');
}

// An empty variable counts as unset, as templates and compose files often leave one.
function textOf({ variable, fallback }: Definition<unknown>, texts: SettingTexts): string | undefined {
  return texts[variable] === '' ? fallback : (texts[variable] ?? fallback);
}

function valueOf(definition: Definition<unknown>, texts: SettingTexts): unknown {
  const text = textOf(definition, texts);
  const value = text === undefined ? undefined : definition.parse(text);
  if (!(value instanceof Refusal)) return value;
  const given = definition.secret ? '' : `, not ${show(text)}`;
  throw new UsageError(`${definition.variable} (--${flagOf(definition)}) must be ${value.detail}${given}.`);
}

const SET_TOGETHER: (keyof Settings)[][] = [
  ['iotdbUsername', 'iotdbPassword'],
  ['tlsCertFile', 'tlsKeyFile'],
  ['jwtIssuer', 'jwtAudience', 'jwtRulesFile'],
];

function listOf(keys: (keyof Settings)[]): string {
  return new Intl.ListFormat('en-GB').format(keys.map((key) => DEFINITIONS[key].variable));
}

export function readSettings(texts: SettingTexts): Settings {
  const entries = Object.entries(DEFINITIONS).map(([key, definition]) => [key, valueOf(definition, texts)]);
  const settings = Object.fromEntries(entries) as Settings;
  for (const keys of SET_TOGETHER) {
    const missing = keys.filter((key) => settings[key] === undefined);
    if (missing.length > 0 && missing.length < keys.length)
      throw new UsageError(`Set ${listOf(keys)} together, or ${keys.length > 2 ? 'none' : 'neither'}.`);
  }
  if (settings.jwtJwksUrl !== undefined && settings.jwtIssuer === undefined)
    throw new UsageError('JWT_JWKS_URL has no effect without JWT_ISSUER; set that too.');
  if (settings.jwtIssuer !== undefined && !isTrustworthyUrl(settings.jwtJwksUrl ?? settings.jwtIssuer))
    throw new UsageError(
      'JWT_ISSUER must be an https URL, or an http URL on loopback, unless JWT_JWKS_URL is set.',
    );
  if (settings.iotdbTlsCaFile !== undefined && !settings.iotdbTls)
    throw new UsageError('IOTDB_TLS_CA_FILE has no effect without IOTDB_TLS=true; set that too.');
  if (settings.iotdbTls && !settings.iotdbNodes)
    throw new UsageError('IOTDB_TLS needs IOTDB_NODES: the local IoTDB listens on loopback, without TLS.');
  if (settings.metricsPort === settings.port && settings.port !== 0)
    throw new UsageError('METRICS_PORT must differ from PORT; leave it unset to serve both on one port.');
  return settings;
}

/** The effective settings as VARIABLE=value lines, without secrets. */
export function describeSettings(texts: SettingTexts): string[] {
  return ALL_DEFINITIONS.map((definition) => {
    const text = textOf(definition, texts) ?? '';
    return `${definition.variable}=${definition.secret && text ? '(hidden)' : text}`;
  });
}

function readCertificates(file: string): string {
  let pem: string;
  try {
    pem = readFileSync(file, 'utf8');
  } catch (error) {
    throw new UsageError(`IOTDB_TLS_CA_FILE cannot be read: ${(error as Error).message}.`);
  }
  if (!pem.includes('-----BEGIN CERTIFICATE-----'))
    throw new UsageError(`IOTDB_TLS_CA_FILE (${file}) holds no PEM certificate.`);
  return pem;
}

export function driverOptions(settings: Settings, nodes: Endpoint[]): DriverOptions {
  const { iotdbUsername: username, iotdbPassword: password, iotdbTlsCaFile: caFile } = settings;
  return {
    nodes,
    discovery: settings.iotdbNodes && username && password ? { username, password } : undefined,
    tls: settings.iotdbTls ? { ca: caFile && readCertificates(caFile) } : undefined,
    compact: settings.iotdbCompression,
    sqlVersion: settings.iotdbSqlVersion,
    timeZone: settings.timeZone.name,
    redirection: settings.iotdbRedirection,
    fetchSize: settings.iotdbFetchSize,
    bufferBytes: settings.iotdbBufferBytes,
    maxFrameBytes: settings.iotdbMaxFrameBytes,
    poolSize: settings.iotdbPoolSize,
    poolWaitMs: settings.iotdbPoolWaitMs,
    maxWaiting: settings.maxWaiting,
    idleMs: settings.iotdbIdleMs,
    streamTimeoutMs: settings.streamTimeoutMs,
  };
}
