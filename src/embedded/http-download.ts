import { createHash } from 'node:crypto';
import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileName, type Jar } from './jar-list.js';
import { reasonOf, SetupError } from './setup-error.js';

const DEFAULT_MAVEN_URL = 'https://repo.maven.apache.org/maven2';
const ATTEMPTS = 3;
const RETRY_PAUSE_MS = 1000;
const SILENCE_LIMIT_MS = 20_000;
const JAR_DEADLINE_MS = 15 * 60_000;
/** This is several times the largest pinned jar. It stops a download that never ends. */
const MAX_JAR_BYTES = 64 * 2 ** 20;

export interface DownloadOptions {
  mavenUrl?: string;
  /** How long an attempt may go without receiving a byte. */
  silenceLimitMs?: number;
  /** The pause before the first retry; later ones are longer. */
  retryPauseMs?: number;
  signal?: AbortSignal;
}

export const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Downloads one jar from a Maven repository and returns it only if its checksum is the pinned one. */
export async function downloadJar(jar: Jar, options: DownloadOptions): Promise<Buffer> {
  const { base, headers } = repository(options.mavenUrl ?? DEFAULT_MAVEN_URL);
  for (let attempt = 1; ; attempt++) {
    try {
      const bytes = await get(`${base}/${jar.path}`, headers, options);
      if (sha256(bytes) !== jar.sha256) throw new Error('its SHA-256 checksum is not the pinned one');
      return bytes;
    } catch (error) {
      options.signal?.throwIfAborted();
      if (attempt === ATTEMPTS) {
        throw new SetupError(
          `Cannot download ${fileName(jar)} from ${base} (${reasonOf(error)}): check the network and start again, or set IOTDB_MAVEN_URL to a Maven mirror that works.`,
          { cause: error },
        );
      }
      await sleep((options.retryPauseMs ?? RETRY_PAUSE_MS) * attempt ** 2, undefined, {
        signal: options.signal,
      });
    }
  }
}

/** Moves any credentials from the URL to a header, which also keeps them out of messages. */
function repository(mavenUrl: string): { base: string; headers: Record<string, string> } {
  const url = URL.canParse(mavenUrl) ? new URL(mavenUrl) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw new SetupError('IOTDB_MAVEN_URL is not an http(s) URL: set it to the base of a Maven repository.');
  }
  const login = Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64');
  return {
    base: url.origin + url.pathname.replace(/\/+$/, ''),
    headers: url.username ? { authorization: `Basic ${login}` } : {},
  };
}

async function get(url: string, headers: Record<string, string>, options: DownloadOptions): Promise<Buffer> {
  const { signal, silenceLimitMs = SILENCE_LIMIT_MS } = options;
  const attempt = new AbortController();
  const limit = (ms: number, problem: string) =>
    setTimeout(() => {
      attempt.abort(new Error(`${problem} ${ms / 1000} s`));
    }, ms);
  const silence = limit(silenceLimitMs, 'nothing received for');
  const deadline = limit(JAR_DEADLINE_MS, 'not finished after');
  try {
    const response = await fetch(url, {
      headers,
      signal: signal ? AbortSignal.any([signal, attempt.signal]) : attempt.signal,
    });
    if (!response.ok || !response.body) throw new Error(`HTTP status ${response.status}`);
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      silence.refresh();
      size += chunk.length;
      if (size > MAX_JAR_BYTES) throw new Error('the reply is too large to be that jar');
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } finally {
    clearTimeout(silence);
    clearTimeout(deadline);
    attempt.abort();
  }
}
