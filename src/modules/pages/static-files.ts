import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FastifyReply } from 'fastify';
import { GatewayError } from '../../errors/gateway-error.js';
import { STRICT_CONTENT } from './content-policies.js';

interface StaticFile {
  type: string;
  bytes: Buffer;
  etag: string;
}

const FOLDER = fileURLToPath(new URL('../../web', import.meta.url));
const TYPES: Partial<Record<string, string>> = {
  '.css': 'text/css',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

function readStaticFile(name: string): StaticFile {
  const bytes = readFileSync(join(FOLDER, name));
  return {
    type: `${TYPES[extname(name)] ?? 'text/plain'}; charset=utf-8`,
    bytes,
    etag: `W/"${createHash('sha256').update(bytes).digest('base64url')}"`,
  };
}

/** The files are held in memory (about 2 MB), so that no URL ever reaches the file system. */
const FILES = new Map(readdirSync(FOLDER).map((name) => [name, readStaticFile(name)]));

/** Browsers check their copy on every use, so that an upgrade never mixes old and new files. */
export function sendFile(reply: FastifyReply, name: string, contentPolicy = STRICT_CONTENT): void {
  const file = FILES.get(name);
  if (!file) throw new GatewayError('NOT_FOUND', 'The pages have no such file');
  reply.headers({ etag: file.etag, 'cache-control': 'no-cache', 'content-security-policy': contentPolicy });
  if (reply.request.headers['if-none-match']?.includes(file.etag)) void reply.code(304).send();
  else void reply.type(file.type).send(file.bytes);
}
