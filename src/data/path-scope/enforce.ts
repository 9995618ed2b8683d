import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../errors/gateway-error.js';
import { queryRaw } from '../../iotdb/calls/queries.js';
import type { Client } from '../../iotdb/client.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { isWildcard, splitPath, splitSeries } from '../../iotdb/path.js';
import type { Lane } from '../../iotdb/slots.js';
import { Turns } from '../../runtime/turns.js';
import { outsideScope, type PathScope, withAnyMeasurement } from './path-scope.js';
import { mayOverlap, type Nodes } from './patterns.js';

/** A `RequestContext` is one. */
export interface ScopeContext {
  readonly paths: PathScope;
  readonly client: Client;
  readonly deadline: Deadline;
}

/** No database can have this name, so a query for it has the form of any result without series. */
export const NO_SERIES = 'root.`out of scope`.none';

const PATTERNS_PER_LOOKUP = 1000;
const TRUST_NAMES_MS = 10_000;

/** For each account, the written paths that were lately found not to be aliases. */
const checkedNames = new WeakMap<Client, LRUCache<string, true>>();

/** A query over no time at all names the series, and needs no privilege but to read or to write them. */
async function findSeries({ client, deadline }: ScopeContext, patterns: string[], lane: Lane) {
  const found = new Set<string>();
  for (let at = 0; at < patterns.length; at += PATTERNS_PER_LOOKUP) {
    const some = patterns.slice(at, at + PATTERNS_PER_LOOKUP);
    const result = await queryRaw(client, some, { start: 0n, end: 0n }, deadline, { lane });
    result.close();
    for (const { name } of result.columns.slice(1)) found.add(name);
  }
  return found;
}

/** The existing series that `patterns` reach: those that are inside under their own name, and the others. */
async function resolve(ctx: ScopeContext, patterns: string[], lane: Lane) {
  const found = [...(await findSeries(ctx, patterns, lane))];
  const devices = new Set(
    found.filter((path) => ctx.paths.has(path)).map((path) => splitSeries(path).device),
  );
  const shared = new Set([...devices].filter((device) => !ctx.paths.hasWholeDevice(device)));
  // A query for an alias repeats the alias, but one for all the series of a device gives their own names.
  const ownNames = await findSeries(
    ctx,
    [...shared].map((device) => `${device}.*`),
    lane,
  );
  const isInside = (path: string) =>
    ctx.paths.has(path) && (ownNames.has(path) || !shared.has(splitSeries(path).device));
  return { inside: found.filter(isInside), outside: found.filter((path) => !isInside(path)) };
}

function aliasRefusal(path: string): GatewayError {
  return new GatewayError(
    'FORBIDDEN',
    `${path} is an alias. A key or token that has only some series of a device must use their own names`,
  );
}

/** Whether IoTDB can run these as they are, without a series from outside and without one twice. */
function areSafe(scope: PathScope, pieces: Nodes[]): boolean {
  return pieces.every(
    (piece, at) =>
      scope.has(withAnyMeasurement(piece).join('.')) &&
      !pieces.slice(0, at).some((other) => mayOverlap(piece, other)),
  );
}

/**
 * For each of `patterns`, what to send to IoTDB in its place: patterns or paths that match what is inside,
 * each series once. An exact path outside is a 403, and a pattern with nothing inside gives an empty list.
 */
export async function narrowEach(ctx: ScopeContext, patterns: readonly string[]): Promise<string[][]> {
  const scope = ctx.paths;
  if (!scope.isLimited) return patterns.map((pattern) => [pattern]);
  const narrowed: string[][] = [];
  const exactNames: string[] = [];
  const turns = new Turns();
  for (const pattern of patterns) {
    const request = splitPath(pattern);
    if (request.some(isWildcard)) {
      const pieces = scope.piecesOf(request);
      const texts = pieces.map((piece) => piece.join('.'));
      narrowed.push(areSafe(scope, pieces) ? texts : (await resolve(ctx, texts, 'read')).inside);
    } else {
      scope.require(pattern);
      if (!scope.hasWholeDevice(splitSeries(pattern).device)) exactNames.push(pattern);
      narrowed.push([pattern]);
    }
    if (turns.isOver) await turns.next();
  }
  await refuseAliases(ctx, exactNames, 'read');
  return narrowed;
}

/** As `narrowEach`, in one list. It is never empty: with nothing inside, it holds `NO_SERIES`. */
export async function narrowPatterns(ctx: ScopeContext, patterns: string[]): Promise<string[]> {
  if (!ctx.paths.isLimited) return patterns;
  const narrowed = (await narrowEach(ctx, patterns)).flat();
  return narrowed.length > 0 ? narrowed : [NO_SERIES];
}

async function refuseAliases(ctx: ScopeContext, paths: string[], lane: Lane): Promise<void> {
  const { outside } = await resolve(ctx, paths, lane);
  if (outside.length === 0) return;
  const asked = outside.find((path) => paths.includes(path));
  // Some servers answer with the series' own name, which the caller must not learn.
  throw aliasRefusal(asked ?? (paths.length === 1 ? paths[0] : 'One of the paths'));
}

/** Throws a 403 unless the caller may write the named measurements of each of `items`. */
export async function requireWritable<Item extends { device: string }>(
  ctx: ScopeContext,
  items: Iterable<Item>,
  measurementsOf: (item: Item) => Iterable<string>,
): Promise<void> {
  const scope = ctx.paths;
  if (!scope.isLimited) return;
  let checked = checkedNames.get(ctx.client);
  const unchecked = new Set<string>();
  const turns = new Turns();
  for (const item of items) {
    if (turns.isOver) await turns.next();
    if (scope.hasWholeDevice(item.device)) continue;
    for (const measurement of measurementsOf(item)) {
      if (turns.isOver) await turns.next();
      const path = `${item.device}.${measurement}`;
      if (!scope.has(path)) throw outsideScope(path);
      if (!checked?.has(path)) unchecked.add(path);
    }
  }
  if (unchecked.size === 0) return;
  await refuseAliases(ctx, [...unchecked], 'write');
  checked = checkedNames.get(ctx.client) ?? new LRUCache({ max: 20_000, ttl: TRUST_NAMES_MS });
  checkedNames.set(ctx.client, checked);
  // A copy, because a slice of a request body would keep the whole body alive.
  for (const path of unchecked) checked.set(structuredClone(path), true);
}
