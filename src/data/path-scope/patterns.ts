import { isWildcard } from '../../iotdb/path.js';

/**
 * A canonical path or pattern, split into nodes. `*` is one node, `**` is one or more, and `*` at either end
 * of a bare name is any text. Like IoTDB, this compares nodes as they are written, backticks included.
 */
export type Nodes = readonly string[];

/** The number of pieces grows quickly with the `**` nodes of both patterns. */
const MAX_PIECES = 32;
const MAX_INTERSECTION_STATES = 1024;

/** Whether `wide` takes every name that `narrow` takes. Neither is `**`. */
function nodeCovers(wide: string, narrow: string): boolean {
  if (wide === narrow || wide === '*') return true;
  if (!isWildcard(wide)) return false;
  const text = wide.replaceAll('*', '');
  if (!wide.startsWith('*')) return narrow.startsWith(text);
  return wide.endsWith('*') ? narrow.includes(text) : narrow.endsWith(text);
}

/** Whether one name can match both nodes, given that neither covers the other. */
function nodesOverlap(a: string, b: string): boolean {
  if (!isWildcard(a) || !isWildcard(b)) return false;
  return (a.startsWith('*') || b.startsWith('*')) && (a.endsWith('*') || b.endsWith('*'));
}

/** After reading `nodes`, entry `n` tells whether they can stand for the first `n` nodes of `pattern`. */
function progress(pattern: Nodes, nodes: Nodes): boolean[] {
  const reached = [true, ...pattern.map(() => false)];
  for (const node of nodes) {
    for (let n = pattern.length; n > 0; n--)
      reached[n] =
        pattern[n - 1] === '**'
          ? reached[n] || reached[n - 1]
          : reached[n - 1] && node !== '**' && nodeCovers(pattern[n - 1], node);
    reached[0] = false;
  }
  return reached;
}

/**
 * Whether `pattern` matches a path, or everything that another pattern matches. For two patterns it may
 * wrongly say no (`*.**` and `**.*` are the same), but never wrongly yes.
 */
export function covers(pattern: Nodes, nodes: Nodes): boolean {
  return progress(pattern, nodes)[pattern.length];
}

/** Whether `pattern` matches something below a path. */
export function reachesBelow(pattern: Nodes, path: Nodes): boolean {
  return progress(pattern, path).some(
    (reached, n) => reached && (n < pattern.length || pattern[n - 1] === '**'),
  );
}

/** The patterns that match the parents of what `pattern` matches. */
export function parentsOf(pattern: Nodes): Nodes[] {
  const above = pattern.slice(0, -1);
  return (pattern.at(-1) === '**' ? [above, pattern] : [above]).filter(({ length }) => length > 1);
}

/**
 * Patterns within `request` that together match all that both it and `limit` match. They may overlap. They
 * match more only where IoTDB has no way to write the result (`pump*` and `*1`), or where it is too long.
 */
export function intersect(request: Nodes, limit: Nodes): Nodes[] {
  if (covers(limit, request)) return [request];
  if (request.length * limit.length > MAX_INTERSECTION_STATES) return [request];
  // `rest[r][l]` intersects the two patterns from the nodes `r` and `l` on.
  const rest = Array.from({ length: request.length + 1 }, () => limit.map((): Nodes[] => []).concat([[]]));
  rest[request.length][limit.length] = [[]];
  for (let r = request.length - 1; r >= 0; r--)
    for (let l = limit.length - 1; l >= 0; l--) {
      const node = commonNode(request[r], limit[l]);
      if (node === undefined) continue;
      const tails = [
        ...rest[r + 1][l + 1],
        ...(request[r] === '**' ? rest[r][l + 1] : []),
        ...(limit[l] === '**' ? rest[r + 1][l] : []),
      ];
      if (tails.length > MAX_PIECES) return [request];
      rest[r][l] = withoutCovered(tails.map((tail) => [node, ...tail]));
    }
  return rest[0][0];
}

function commonNode(requested: string, limit: string): string | undefined {
  if (limit === '**') return requested;
  if (requested === '**' || nodeCovers(requested, limit)) return limit;
  return nodeCovers(limit, requested) || nodesOverlap(requested, limit) ? requested : undefined;
}

export function withoutCovered(patterns: Nodes[]): Nodes[] {
  let kept: Nodes[] = [];
  for (const pattern of patterns)
    if (!kept.some((other) => covers(other, pattern)))
      kept = [...kept.filter((other) => !covers(pattern, other)), pattern];
  return kept;
}

/** False only if no path can match both. */
export function mayOverlap(a: Nodes, b: Nodes): boolean {
  for (let at = 0; at < a.length && at < b.length && a[at] !== '**' && b[at] !== '**'; at++)
    if (commonNode(a[at], b[at]) === undefined) return false;
  return intersect(a, b).length > 0;
}
