import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { RoutePolicy } from '../../pipeline/http/route-policy.js';
import { LIBRARY_CONTENT } from './content-policies.js';
import { sendFile } from './static-files.js';

const DOCS = /^\/(?:docs(?:\/|$)|openapi\.json$)/;

/** A request with this policy is answered by `serveLibraryPages`, so it never reaches Apollo without a login. */
export const PLAYGROUND_POLICY: RoutePolicy = { open: true };

export function isDocsRoute(route: string): boolean {
  return DOCS.test(route);
}

/** Whether a request to /graphql is a browser's visit, and not an operation. */
export function wantsPlayground({ method, url, headers }: FastifyRequest): boolean {
  return method === 'GET' && !url.includes('?') && (headers.accept ?? '').includes('text/html');
}

/** Fastify's onRequest hook for the pages on routes that Apollo and Swagger register. */
export function serveLibraryPages(
  request: FastifyRequest,
  reply: FastifyReply,
  done: HookHandlerDoneFunction,
): void {
  if (request.policy === PLAYGROUND_POLICY) {
    sendFile(reply.header('vary', 'Accept'), 'playground/index.html', LIBRARY_CONTENT);
    return;
  }
  if (request.policy.open && isDocsRoute(request.routeOptions.url ?? ''))
    reply.header('content-security-policy', LIBRARY_CONTENT);
  done();
}
