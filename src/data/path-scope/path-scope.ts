import { GatewayError } from '../../errors/gateway-error.js';
import { isWildcard, splitPath } from '../../iotdb/path.js';
import { covers, intersect, type Nodes, parentsOf, reachesBelow, withoutCovered } from './patterns.js';

export const MAX_SCOPE_PATTERNS = 100;

/** One SHOW statement of a listing. No two parts of a listing keep the same row. */
export interface ListingPart {
  pattern: string;
  /** Tells by its path whether a row belongs in the listing. It is missing if every row does. */
  keeps?: (path: string) => boolean;
}

/** The error names only what the caller has sent, and is the same whether or not that exists. */
export function outsideScope(path: string): GatewayError {
  return new GatewayError('FORBIDDEN', `${path} is outside the paths that this key or token may use`);
}

/** The series that a caller may use. Every path and pattern that it takes or gives is in canonical form. */
export class PathScope {
  /** The scope of a caller that only its IoTDB account limits. */
  static readonly ALL = new PathScope(undefined);

  readonly isLimited: boolean;
  /** Equal scopes have equal keys. It belongs in the key of anything that callers share. */
  readonly key: string;
  private readonly limits: Nodes[];
  /** The starts, up to the last dot, of the patterns like `root.a.b.**`, which most scopes consist of. */
  private readonly branches: string[];

  constructor(readonly patterns: readonly string[] | undefined) {
    this.isLimited = patterns !== undefined;
    this.key = patterns?.toSorted().join('\n') ?? '';
    this.limits = (patterns ?? ['root.**']).map(splitPath);
    this.branches = this.limits
      .filter((nodes) => nodes.at(-1) === '**' && !nodes.slice(0, -1).some(isWildcard))
      .map((nodes) => nodes.join('.').slice(0, -2));
  }

  /** Whether a series, or all that a pattern can match, is inside. This does not know about aliases. */
  has(path: string): boolean {
    if (!this.isLimited || this.branches.some((branch) => path.startsWith(branch))) return true;
    const nodes = splitPath(path);
    return this.limits.some((limit) => covers(limit, nodes));
  }

  /** Whether every series of a device is inside, whatever its name or alias. */
  hasWholeDevice(device: string): boolean {
    return !this.isLimited || this.has(`${device}.*`);
  }

  /** Whether the caller may know of a device, because some series directly below it would be inside. */
  showsDevice(device: string): boolean {
    if (this.hasWholeDevice(device)) return true;
    const nodes = splitPath(device);
    return this.limits.flatMap(parentsOf).some((limit) => covers(limit, nodes));
  }

  /** Whether the caller may know of a database or another inner node, because it is on the way inside. */
  showsNode(path: string): boolean {
    if (!this.isLimited) return true;
    const nodes = splitPath(path);
    return this.limits.some((limit) => reachesBelow(limit, nodes));
  }

  /** Throws a 403 unless `has(path)`. */
  require(path: string): void {
    if (!this.has(path)) throw outsideScope(path);
  }

  /** Splits a listing into its parts, of which there may be none. An exact path outside is a 403. */
  listing(pattern: string, of: 'series' | 'devices'): ListingPart[] {
    if (!this.isLimited) return [{ pattern }];
    const shows = (path: string) => (of === 'series' ? this.has(path) : this.showsDevice(path));
    const request = splitPath(pattern);
    if (!request.some(isWildcard) && !shows(pattern)) throw outsideScope(pattern);
    const limits = of === 'series' ? this.limits : this.limits.flatMap(parentsOf);
    const pieces = this.piecesOf(request, limits);
    if (pieces.length === 1) {
      // A listing also matches aliases, so a name in the last node may bring up any series of its device.
      const reach = of === 'series' ? withAnyMeasurement(pieces[0]) : pieces[0];
      const isInside = limits.some((limit) => covers(limit, reach));
      return [{ pattern: pieces[0].join('.'), keeps: isInside ? undefined : shows }];
    }
    const firstMatch = (nodes: Nodes) => pieces.findIndex((piece) => covers(piece, nodes));
    return pieces.map((piece, at) => ({
      pattern: piece.join('.'),
      keeps: (path) => shows(path) && firstMatch(splitPath(path)) === at,
    }));
  }

  /** Patterns within `request` that match all of it that is inside. They may overlap, and may match more. */
  piecesOf(request: Nodes, limits = this.limits): Nodes[] {
    const pieces: Nodes[] = [];
    for (const limit of limits)
      if (pieces.push(...intersect(request, limit)) > 2 * MAX_SCOPE_PATTERNS) return [request];
    return withoutCovered(pieces);
  }
}

export function withAnyMeasurement(pattern: Nodes): Nodes {
  return pattern.at(-1) === '**' ? pattern : pattern.with(-1, '*');
}
