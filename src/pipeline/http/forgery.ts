import type { FastifyRequest } from 'fastify';
import { GatewayError } from '../../errors/gateway-error.js';
import { mediaTypeOf } from './route-policy.js';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
const FORM_TYPES = new Set(['', 'text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data']);

/** After a preflight that is answered with `*`, a browser sends no request with a remembered login. */
function neededPreflight(request: FastifyRequest): boolean {
  const { method, headers } = request;
  return (
    method !== 'POST' ||
    !FORM_TYPES.has(mediaTypeOf(request)) ||
    !/^Basic /i.test(headers.authorization ?? '')
  );
}

/** A browser adds remembered Basic credentials even to a form that another site submits. */
export function refuseForgery(request: FastifyRequest, allowedOrigins: string[] = []): void {
  const { method, headers } = request;
  const site = headers['sec-fetch-site'];
  if (SAFE_METHODS.has(method) || (site !== 'cross-site' && site !== 'same-site')) return;
  if (allowedOrigins.includes(headers.origin ?? '')) return;
  if (allowedOrigins.includes('*') && neededPreflight(request)) return;
  throw new GatewayError('FORBIDDEN', "This page's origin is not in CORS_ORIGINS");
}
