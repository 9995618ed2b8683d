import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { isObject } from '../../../runtime/is-object.js';
import { toProblem } from '../../../pipeline/problem.js';
import type { Settings } from '../../../config/settings.js';
import { stringifyJson } from '../../../formats/json/stringify.js';
import { GatewayError } from '../../../errors/gateway-error.js';

/** What a connection keeps of the request that opened it. */
export interface Handshake {
  address: string;
  authorization: string | undefined;
}

export function isGraphqlSocket({ url, headers }: IncomingMessage): boolean {
  return url?.split('?')[0] === '/graphql' && headers.upgrade?.toLowerCase() === 'websocket';
}

/**
 * Node takes every request with an Upgrade header out of HTTP once anyone listens for upgrades, and Java's
 * client offers `h2c` on all of its requests. This puts such a request back, without the header.
 */
export function serveAsHttp(server: Server, request: IncomingMessage, raw: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  let text = `${method ?? ''} ${url ?? ''} HTTP/${httpVersion}\r\n`;
  for (let at = 0; at < rawHeaders.length; at += 2)
    if (rawHeaders[at].toLowerCase() !== 'upgrade') text += `${rawHeaders[at]}: ${rawHeaders[at + 1]}\r\n`;
  raw.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, 'latin1'), head]));
  server.emit(raw instanceof TLSSocket ? 'secureConnection' : 'connection', raw);
}

export function refuseUpgrade(raw: Duplex, error: GatewayError, requestId: string): void {
  const body = stringifyJson(toProblem(error, requestId));
  const lines = [
    `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status] ?? ''}`,
    'connection: close',
    'content-type: application/problem+json',
    `content-length: ${Buffer.byteLength(body)}`,
    ...(error.status === 503 ? ['retry-after: 1'] : []),
  ];
  raw.on('error', () => undefined).end(`${lines.join('\r\n')}\r\n\r\n${body}`, () => raw.destroy());
}

/** Browsers apply no CORS to WebSockets, and add a remembered Basic login to those of any site's page. */
export function readHandshake({ headers, socket }: IncomingMessage, settings: Settings): Handshake {
  const forwarded = (name: string) =>
    settings.trustProxy ? headers[name]?.toString().split(',').at(-1)?.trim() : undefined;
  const address = forwarded('x-forwarded-for') ?? socket.remoteAddress ?? '';
  const { origin, authorization } = headers;
  const allowed = settings.corsOrigins ?? [];
  if (origin === undefined || allowed.includes(origin) || headers['sec-fetch-site'] === 'same-origin')
    return { address, authorization };
  const host = URL.canParse(origin) ? new URL(origin).host : undefined;
  if (host && [headers.host, forwarded('x-forwarded-host')].includes(host)) return { address, authorization };
  // As in CORS, `*` lets in any page, but only with credentials that the page knows itself.
  if (allowed.includes('*')) return { address, authorization: undefined };
  throw new GatewayError('FORBIDDEN', "This page's origin is not in CORS_ORIGINS");
}

/** The credentials in `connectionParams`, wherever the common clients put them. */
export function authorizationIn(parameters: Record<string, unknown> = {}): string | undefined {
  const { headers } = parameters;
  const entries = [...Object.entries(parameters), ...Object.entries(isObject(headers) ? headers : {})];
  const value = entries.find(([name]) => name.toLowerCase() === 'authorization')?.[1];
  return typeof value === 'string' ? value : undefined;
}
