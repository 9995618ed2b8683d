import type { FastifyRequest } from 'fastify';
import type { RoutePolicy } from '../pipeline/http/route-policy.js';
import { GRAPHQL_POLICY } from '../modules/graphql/http-door.js';
import { isDocsRoute, PLAYGROUND_POLICY, wantsPlayground } from '../modules/pages/library-pages.js';

export const DEFAULT_POLICY: RoutePolicy = {};
const OPEN: RoutePolicy = { open: true };

/**
 * The policy of a route that a library registers, and that therefore cannot declare its own. It goes by
 * the matched route and never by the URL, so no spelling of a URL can make a route open.
 */
export function libraryPolicyOf(request: FastifyRequest, route: string | undefined): RoutePolicy {
  if (route === undefined || isDocsRoute(route)) return OPEN;
  if (route === '/graphql') return wantsPlayground(request) ? PLAYGROUND_POLICY : GRAPHQL_POLICY;
  return request.method === 'OPTIONS' ? OPEN : DEFAULT_POLICY;
}
