import { Injectable } from '@nestjs/common';
import { readOptionalTime } from '../../data/reading/range.js';
import { readEachInTurns } from '../../formats/lists.js';
import { Lifecycle } from '../../pipeline/lifecycle.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted } from '../../errors/faults.js';
import { readPattern } from '../../iotdb/path.js';
import type { Account } from '../../pipeline/auth/account.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { Metrics } from '../../observability/metrics.js';
import { digestOf, readCursor } from './cursor.js';
import { Feed } from './feed.js';
import type { LiveArguments } from './live.dto.js';
import { Position } from './position.js';
import { LiveStream } from './stream.js';

/** Opens live streams. Each lasts until its request ends, its caller loses access, or the gateway closes. */
@Injectable()
export class LiveService {
  private readonly feeds = new WeakMap<Account, Map<string, Feed>>();
  private readonly openByShare = new Map<string, number>();
  private open = 0;

  constructor(
    private readonly lifecycle: Lifecycle,
    metrics: Metrics,
  ) {
    metrics.gauge('subscriptions', 'Open live streams and subscriptions', () => this.open);
  }

  /** Once this resolves, no later point is missed. */
  async follow(ctx: RequestContext, args: LiveArguments): Promise<LiveStream> {
    const patterns = [...new Set(await readEachInTurns(args.paths, '/paths', readPattern))].sort();
    const printing = ctx.printOptions(args);
    const since = readOptionalTime(args.since, printing.clock, '/since');
    const digest = digestOf(patterns);
    const resumed = args.cursor ? accepted(readCursor(args.cursor, digest), '/cursor') : undefined;
    const position = new Position(digest, resumed ?? { floor: since ?? INT64_MIN, salt: 0, marks: [] });
    const { feed, controller } = this.join(ctx, patterns);
    const { timeoutMs, at, share } = ctx.deadline;
    const first = await feed.poll(new Deadline(timeoutMs, controller.signal, at, share));
    const gaps = position.gaps(first.newest);
    if (!resumed && since === undefined) for (const { path, to } of gaps) position.pass(path, to);
    return new LiveStream(feed, position, printing, timeoutMs, controller, first);
  }

  private join(ctx: RequestContext, patterns: string[]): { feed: Feed; controller: AbortController } {
    const { account, caller, settings } = ctx;
    const endings = [ctx.signal, this.lifecycle.closing];
    for (const signal of endings) signal.throwIfAborted();
    const feeds = this.feeds.get(account) ?? new Map<string, Feed>();
    if ((this.openByShare.get(caller.share) ?? 0) >= settings.maxSubscriptions)
      throw new GatewayError(
        'TOO_MANY_REQUESTS',
        `This caller has ${settings.maxSubscriptions} live streams open (MAX_SUBSCRIPTIONS); close one first`,
      );
    const key = JSON.stringify([ctx.paths.key, patterns]);
    const feed =
      feeds.get(key) ?? new Feed(account.client, ctx.paths, patterns, settings, ctx.deadline.share);
    this.feeds.set(account, feeds.set(key, feed));
    feed.readers++;
    this.count(caller.share, 1);
    const controller = new AbortController();
    const end = ({ target }: Event) => {
      controller.abort((target as AbortSignal).reason);
    };
    for (const signal of endings) signal.addEventListener('abort', end);
    controller.signal.addEventListener('abort', () => {
      for (const signal of endings) signal.removeEventListener('abort', end);
      this.count(caller.share, -1);
      if (--feed.readers > 0) return;
      feeds.delete(key);
      feed.close();
    });
    return { feed, controller };
  }

  private count(share: string, change: 1 | -1): void {
    const own = (this.openByShare.get(share) ?? 0) + change;
    if (own === 0) this.openByShare.delete(share);
    else this.openByShare.set(share, own);
    this.open += change;
  }
}
