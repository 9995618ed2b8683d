import { GatewayError } from '../errors/gateway-error.js';
import type { DataType } from './data-types.js';

/**
 * The differences between IoTDB versions that the gateway acts on. Each lists the first release that has it, for
 * each release line (1.3, 2.0). A line that is not listed has it if an earlier line is listed. Where the exact
 * release is unknown, the entry is the safe guess. No other code looks at a version.
 */
const FIRST_VERSIONS = {
  /** The types TIMESTAMP, DATE, BLOB and STRING exist. */
  newerTypes: ['1.3.3'],
  /** The encoding CAMEL exists. */
  camelEncoding: ['2.0.5'],
  /** A write of any other type to a TEXT or STRING series is stored as text, where older servers refuse it. */
  castsToText: ['2.0.5'],
  /** A write of text to a BLOB series is stored as the bytes of that text. */
  castsTextToBlob: ['2.0.0'],
  /** A query of several exact paths leaves the last-value cache intact, even if one of them is missing. */
  lastCacheSurvivesMissingSeries: ['2.0.0'],
  /** A range may end in the last time partition, where older servers list partitions until memory is full. */
  lastPartitionIsSafe: ['1.3.4', '2.0.0'],
  /** A range may start in the first time partition, where older servers find no points at all. */
  firstPartitionIsSafe: ['2.0.0'],
  /** A last query that names a series by its alias reports it under that alias. */
  lastQueryReportsAliases: ['2.0.2'],
  /** Template listings leave out what the account may not see, where older servers refuse the statement. */
  filtersTemplateListings: ['2.0.2'],

  tableModel: ['2.0.0'],
  /** Table SQL checks privileges. Without this, every account could read and change every table. */
  tablePrivileges: ['2.0.2'],
  /** A table write is refused unless it has a FIELD column, which may hold only nulls. */
  tableWritesNeedField: ['2.0.2'],
  /** Table SQL groups correctly. Older servers split windows, and split or lose the groups of null tags. */
  tableGroupingIsRight: ['2.0.5'],

  /** The built-in REST service prints a DATE as `2024-02-29` and a BLOB as `0x00ff`. */
  restPrintsDatesAndBlobs: ['2.0.5'],
  /** The built-in REST service spells a field of the table tablet `column_categories`. */
  restSpellsCategories: ['2.0.5'],
  /** The built-in REST service runs a table query without a `database`. */
  restDatabaseIsOptional: ['2.0.5'],
} satisfies Record<string, string[]>;

export type Capability = keyof typeof FIRST_VERSIONS;
export type Capabilities = Readonly<Record<Capability, boolean>>;

export interface ServerVersion {
  version: string;
  capabilities: Capabilities;
}

type Release = [major: number, minor: number, patch: number];

/** A version that cannot be read, as a build from source may report, counts as the newest. */
function parseRelease(version: string): Release {
  const parts = /^(\d+)\.(\d+)(?:\.(\d+))?/.exec(version);
  return parts ? [Number(parts[1]), Number(parts[2]), Number(parts.at(3) ?? 0)] : [Infinity, 0, 0];
}

export function hasReached(version: string, firstVersions: string[]): boolean {
  const [major, minor, patch] = parseRelease(version);
  const firsts = firstVersions.map(parseRelease);
  const ofThisLine = firsts.find((first) => first[0] === major && first[1] === minor);
  if (ofThisLine) return patch >= ofThisLine[2];
  return firsts.some((first) => first[0] < major || (first[0] === major && first[1] < minor));
}

export function capabilitiesOf(version: string): Capabilities {
  const entries = Object.entries(FIRST_VERSIONS).map(([name, firsts]) => [name, hasReached(version, firsts)]);
  return Object.fromEntries(entries) as Capabilities;
}

/** Refuses `feature`, such as "The table model", on a server that lacks it, and names the version it needs. */
export function requireCapability(server: ServerVersion, capability: Capability, feature: string): void {
  if (server.capabilities[capability]) return;
  const needed = FIRST_VERSIONS[capability][0].replace(/\.0\.0$/, '');
  throw new GatewayError(
    'NOT_SUPPORTED',
    `${feature} needs IoTDB ${needed} or newer, and this server is ${server.version}`,
  );
}

const NEWER_TYPES = new Set<DataType>(['TIMESTAMP', 'DATE', 'BLOB', 'STRING']);

export function supportsType({ capabilities }: ServerVersion, type: DataType): boolean {
  return capabilities.newerTypes || !NEWER_TYPES.has(type);
}

/** Refuses a data type that the server does not have. */
export function requireType(server: ServerVersion, type: DataType): void {
  if (NEWER_TYPES.has(type)) requireCapability(server, 'newerTypes', `The type ${type}`);
}
