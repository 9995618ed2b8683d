import type { ServerVersion } from '../capabilities.js';
import { isWildcard, splitPath } from '../path.js';

/**
 * The patterns to add to a query of `paths`, which match nothing. When a query has only exact paths and one of them is
 * missing or not cached, IoTDB 1.3 forgets the cached last values of the others. It then caches the next write
 * even if that is older. A query with a wildcard takes another way through the server, which leaves the cache alone.
 */
export function lastCacheGuard({ capabilities }: ServerVersion, paths: string[]): string[] {
  if (capabilities.lastCacheSurvivesMissingSeries) return [];
  // IoTDB drops a wildcard that the account may not read, so this one lies below one of the query's own paths.
  const exact = paths.find((path) => !splitPath(path).some(isWildcard));
  return exact === undefined ? [] : [`${exact}.__no_such_node.*.none`];
}

/** The paths to send in a query of `paths`. A query of one path has no others to harm. */
export function sparingLastCache(server: ServerVersion, paths: string[]): string[] {
  return paths.every((path) => path === paths[0]) ? paths : [...paths, ...lastCacheGuard(server, paths)];
}
