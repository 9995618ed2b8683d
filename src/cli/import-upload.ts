import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { CsvImported, CsvRowFault } from '../modules/imports/csv.dto.js';

/** Far longer than a gateway stays silent, which gives up on each step after its own time limit. */
const SILENCE_MS = 600_000;

/** A success, or a problem with as much of the summary as the import got to. */
export interface Reply extends Partial<Omit<CsvImported, 'errors'>> {
  status: number;
  detail?: string;
  errors?: Partial<CsvRowFault>[];
  rejected?: { device: string; measurement: string; reason: string; points: number }[];
}

async function readReply(response: IncomingMessage): Promise<Reply> {
  const status = response.statusCode ?? 0;
  const body = await text(response);
  const isJson = /[/+]json\b/.test(response.headers['content-type'] ?? '');
  const reply = { ...(isJson ? (JSON.parse(body) as object) : {}), status } as Reply;
  if (status === 200 ? typeof reply.written === 'number' : typeof reply.detail === 'string') return reply;
  throw new Error(`the answer (HTTP ${status}) is not a gateway's`);
}

/** Streams a file to the gateway. Unlike `fetch`, this takes an answer that comes before the file is through. */
export async function upload(
  url: URL,
  authorization: string,
  file: Readable,
  contentType: string,
): Promise<Reply> {
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method: 'POST',
    headers: { authorization, 'content-type': contentType },
    timeout: SILENCE_MS,
  });
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
      request.on('timeout', () => request.destroy(new Error(`no answer for ${SILENCE_MS / 1000} s`)));
      file.on('error', reject).pipe(request);
    });
    file.unpipe(request);
    return await readReply(response);
  } finally {
    file.destroy();
    request.destroy();
  }
}
