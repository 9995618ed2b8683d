import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../../config/settings.js';
import { narrowPatterns } from '../../data/path-scope/enforce.js';
import type { PathScope } from '../../data/path-scope/path-scope.js';
import { resolveAliases } from '../../iotdb/calls/aliases.js';
import { queryLastAsText, queryRaw } from '../../iotdb/calls/queries.js';
import type { Client } from '../../iotdb/client.js';
import { INT64_MAX } from '../../iotdb/data-types.js';
import { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { readSeriesPath } from '../../iotdb/path.js';
import { sharedController } from '../../pipeline/auth/account.js';
import { collectPage, type Page, type PageRequest } from './pages.js';
import { MAX_SERIES, type Newest } from './position.js';

const SHARED_PAGES = 4;

/** The newest times that one poll found, and a function that reads the points up to them. */
export interface Round {
  newest: Newest;
  read: (request: PageRequest) => Promise<Page>;
}

/** The polling for one list of paths, one account and one path scope. It only polls while a reader is waiting. */
export class Feed {
  readers = 0;
  private readonly controller = sharedController();
  private upcoming: Promise<Round> | undefined;

  constructor(
    private readonly client: Client,
    private readonly scope: PathScope,
    private readonly patterns: string[],
    private readonly settings: Settings,
    /** The polls count as the work of the first reader. */
    private readonly share: string,
  ) {}

  /** The next poll, which all who wait for it share. */
  next(): Promise<Round> {
    return (this.upcoming ??= sleep(this.settings.livePollMs, undefined, { signal: this.controller.signal })
      .then(() => this.poll(this.deadline()))
      .finally(() => (this.upcoming = undefined)));
  }

  async poll(deadline: Deadline): Promise<Round> {
    const newest = new Map<string, bigint>();
    const { client, scope } = this;
    // The patterns are narrowed for each poll, because a series that is created later may be inside the scope.
    const patterns = await narrowPatterns({ client, paths: scope, deadline }, this.patterns);
    const result = await queryLastAsText(client, patterns, undefined, deadline);
    for await (const { rowCount, columns } of result.batches) {
      for (let row = 0; row < rowCount; row++)
        newest.set(columns[1].values[row] as string, columns[0].values[row] as bigint);
      if (newest.size > MAX_SERIES)
        throw new GatewayError(
          'LIMIT_EXCEEDED',
          `One live stream may follow ${MAX_SERIES} series; spread these over several`,
        );
    }
    for (const [alias, path] of await resolveAliases(client, patterns, newest.keys(), deadline)) {
      const time = newest.get(alias) as bigint;
      newest.delete(alias);
      if (scope.has(path)) newest.set(path, time);
    }
    const pages = new LRUCache<string, Promise<Page>, PageRequest>({
      max: SHARED_PAGES,
      memoMethod: (_key, _old, { context }) => this.readPage(context),
    });
    const read = (request: PageRequest) =>
      pages.memo([request.from, request.to, request.rowLimit, ...request.paths].join('\n'), {
        context: request,
      });
    return { newest, read };
  }

  close(): void {
    this.controller.abort(new GatewayError('CANCELLED', 'The last reader has left'));
  }

  private async readPage(request: PageRequest): Promise<Page> {
    const { paths, from, to, rowLimit } = request;
    const range = { start: from, end: to < INT64_MAX ? to + 1n : undefined };
    // Other clients can create series that SQL cannot name. The native call reads them, but has no limit.
    const limit = paths.every((path) => readSeriesPath(path) === path) ? rowLimit : undefined;
    return collectPage(await queryRaw(this.client, paths, { ...range, limit }, this.deadline()), request);
  }

  private deadline(): Deadline {
    return new Deadline(this.settings.requestTimeoutMs, this.controller.signal, undefined, this.share);
  }
}
