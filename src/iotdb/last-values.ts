import { type LastPoint, lastPoints } from './calls/last.js';
import type { Client } from './client.js';
import { Coalescer } from './coalescer.js';
import type { Deadline } from './deadline.js';
import { isWildcard, splitPath } from './path.js';

/** The server's planning time grows with the square of the number of paths. */
const MAX_MERGED_PATHS = 400;

const keyOf = (patterns: string[]) => patterns.join('\n');

/** The paths from root down to the deepest one that every match of `pattern` lies below. */
function ancestryOf(pattern: string): string[] {
  const nodes = splitPath(pattern).slice(0, -1);
  const literal = nodes.findIndex(isWildcard);
  return nodes.slice(0, literal < 0 ? undefined : literal).map((_, at) => nodes.slice(0, at + 1).join('.'));
}

/** A pattern that may span a whole database could be slow, and would hold up those that share its call. */
export function mayShare(patterns: string[]): boolean {
  return (
    patterns.length <= MAX_MERGED_PATHS &&
    patterns.every((pattern) => !pattern.includes('*') || ancestryOf(pattern).length > 2)
  );
}

/** Several requests in one query. Their branches do not overlap, so a point's path tells which request it is for. */
class SharedQuery {
  readonly patterns: string[] = [];
  private readonly pointsByBranch = new Map<string, LastPoint[]>();
  private readonly aboveBranches = new Set<string>();

  /** Adds a request, or returns false if its patterns overlap those of another. */
  join(patterns: string[], points: LastPoint[]): boolean {
    const ancestries = patterns.map(ancestryOf);
    const overlaps = (paths: string[]) =>
      this.aboveBranches.has(paths[paths.length - 1]) || paths.some((path) => this.pointsByBranch.has(path));
    if (ancestries.some(overlaps)) return false;
    for (const paths of ancestries) {
      this.pointsByBranch.set(paths[paths.length - 1], points);
      for (const path of paths) this.aboveBranches.add(path);
    }
    this.patterns.push(...patterns);
    return true;
  }

  deliver(point: LastPoint): void {
    for (let end = point.path.lastIndexOf('.'); end > 0; end = point.path.lastIndexOf('.', end - 1))
      if (this.pointsByBranch.get(point.path.slice(0, end))?.push(point)) return;
    // Failing the shared call makes each request run alone.
    throw new Error('a last value belongs to no request');
  }
}

/**
 * One account's last queries. Planning one costs the server more than answering it, so those that arrive
 * together share a call. Nothing is cached, and the call begins only after all of them have arrived.
 */
export class LastValues {
  private readonly merger = new Coalescer(this.readAll.bind(this), MAX_MERGED_PATHS);

  constructor(private readonly client: Client) {}

  /** The newest point of each series, sorted by path. Equal requests get the same array. */
  async read(patterns: string[], deadline: Deadline): Promise<readonly LastPoint[]> {
    return (await this.merger.submit(patterns, patterns.length, deadline)).get(keyOf(patterns)) ?? [];
  }

  private async readAll(requests: string[][], deadline: Deadline): Promise<Map<string, LastPoint[]>> {
    const distinct = new Map(requests.map((patterns) => [keyOf(patterns), patterns]));
    const read = (patterns: string[]) => lastPoints(this.client, patterns, undefined, deadline);
    if (distinct.size === 1) return new Map([[keyOf(requests[0]), await read(requests[0])]]);
    const answers = new Map<string, LastPoint[]>();
    const queries: SharedQuery[] = [];
    for (const [key, patterns] of distinct) {
      const points: LastPoint[] = [];
      answers.set(key, points);
      if (queries.some((query) => query.join(patterns, points))) continue;
      queries.unshift(new SharedQuery());
      queries[0].join(patterns, points);
    }
    await Promise.all(
      queries.map(async (query) => {
        for (const point of await read(query.patterns)) query.deliver(point);
      }),
    );
    return answers;
  }
}
