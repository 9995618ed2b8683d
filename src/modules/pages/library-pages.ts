import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { RoutePolicy } from '../../pipeline/http/route-policy.js';
import { LIBRARY_CONTENT } from './content-policies.js';
import { sendFile } from './static-files.js';

const DOCS = /^\/(?:docs(?:\/|$)|openapi\.json$)/;

/** A request with this policy is answered by `serveLibraryPages`, so it never runs an operation without a login. */
export const PLAYGROUND_POLICY: RoutePolicy = { open: true };

export function isDocsRoute(route: string): boolean {
  return DOCS.test(route);
}

/** Whether a request to /graphql is a browser's visit, and not an operation. */
export function wantsPlayground({ method, url, headers }: FastifyRequest): boolean {
  return method === 'GET' && !url.includes('?') && (headers.accept ?? '').includes('text/html');
}

/** Fastify's onRequest hook for the pages at /graphql and /docs, whose routes others register. */
export function serveLibraryPages(
  request: FastifyRequest,
  reply: FastifyReply,
  done: HookHandlerDoneFunction,
): void {
  if (request.policy === PLAYGROUND_POLICY) {
    sendFile(reply.header('vary', 'Accept'), 'playground.html', LIBRARY_CONTENT);
    return;
  }
  const route = request.policy.open ? request.routeOptions.url : undefined;
  // Swagger's own page knows nothing of the login, so only its scripts and styles are used.
  if (route === '/docs') sendFile(reply, 'docs.html', LIBRARY_CONTENT);
  else if (route === '/docs/' || route === '/docs/index.html') void reply.redirect('../docs');
  else done();
}
