import type { ServerVersion } from '../capabilities.js';

const MATCHES_NOTHING = 'root.__no_such_database.*';

/**
 * The paths to send in a query of `paths`. When a query has only exact paths and one of them is missing, IoTDB
 * 1.3 forgets the cached last values of the others, and then caches the next write even if it is older. A query
 * with a wildcard takes another way through the server, which leaves the cache alone.
 */
export function sparingLastCache({ capabilities }: ServerVersion, paths: string[]): string[] {
  if (capabilities.lastCacheSurvivesMissingSeries || paths.every((path) => path === paths[0])) return paths;
  return [...paths, MATCHES_NOTHING];
}
