import { LRUCache } from 'lru-cache';
import type { Client } from '../client.js';
import type { Deadline } from '../deadline.js';
import { isWildcard, splitSeries, sqlPath } from '../path.js';
import type { Lane } from '../slots.js';
import { queryRaw, queryRows } from './queries.js';

const PATHS_PER_LOOKUP = 1000;

// A name only turns into an alias if its series is deleted first, so it is enough to ask now and then.
const trueNamesByClient = new WeakMap<Client, LRUCache<string, true>>();

function trueNamesOf(client: Client): LRUCache<string, true> {
  const names =
    trueNamesByClient.get(client) ?? new LRUCache({ maxSize: 50_000, sizeCalculation: () => 1, ttl: 10_000 });
  trueNamesByClient.set(client, names);
  return names;
}

/** A pattern that matches the series of this name. A wildcard never matches an alias. */
function asPattern(path: string): string {
  const { device, measurement } = splitSeries(path);
  return `${device}.${measurement.startsWith('`') ? '' : measurement}*`;
}

/** Those of `paths` that are the name of a series, and so neither missing nor an alias. */
export async function seriesAmong(
  client: Client,
  paths: string[],
  deadline: Deadline,
  lane?: Lane,
): Promise<Set<string>> {
  const found = new Set<string>();
  for (let at = 0; at < paths.length; at += PATHS_PER_LOOKUP) {
    const some = paths.slice(at, at + PATHS_PER_LOOKUP);
    const patterns = [...new Set(some.map(asPattern))];
    const header = await queryRaw(client, patterns, { start: 0n, end: 0n }, deadline, { lane });
    header.close();
    const names = new Set(header.columns.map(({ name }) => name));
    for (const path of some) if (names.has(path)) found.add(path);
  }
  return found;
}

/** An account that may not read the schema cannot learn the series, and keeps the alias. */
async function seriesOfAlias(client: Client, alias: string, deadline: Deadline): Promise<string> {
  const rows = await queryRows(client, `SHOW TIMESERIES ${sqlPath(alias)}`, deadline);
  return (rows.at(0)?.Timeseries as string | undefined) ?? alias;
}

/**
 * The series behind those of `reported` that are aliases. Newer servers answer a last query for an alias
 * under that alias, and nothing in the reply tells it from the name of a series.
 */
export async function resolveAliases(
  client: Client,
  patterns: string[],
  reported: Iterable<string>,
  deadline: Deadline,
): Promise<Map<string, string>> {
  const aliases = new Map<string, string>();
  if (!client.server.capabilities.lastQueryReportsAliases) return aliases;
  const asked = new Set(
    patterns.map((path) => splitSeries(path).measurement).filter((name) => !isWildcard(name)),
  );
  if (asked.size === 0) return aliases;
  const trueNames = trueNamesOf(client);
  const unknown: string[] = [];
  for (const path of reported)
    if (!trueNames.get(path) && asked.has(splitSeries(path).measurement)) unknown.push(path);
  const series = await seriesAmong(client, unknown, deadline);
  for (const path of unknown) {
    if (series.has(path)) trueNames.set(path, true);
    else aliases.set(path, await seriesOfAlias(client, path, deadline));
  }
  return aliases;
}
