import { createLocalJWKSet, errors, type JSONWebKeySet, type JWSHeaderParameters } from 'jose';
import { isTrustworthyUrl } from '../../config/parsers.js';
import type { Settings } from '../../config/settings.js';
import { isObject } from '../../runtime/is-object.js';
import { show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Logger } from '../../observability/logger.js';

const FETCH_TIMEOUT_MS = 5000;
const MAX_DOCUMENT_BYTES = 1024 * 1024;
/** Requests cause at most one fetch in this time, however many unknown keys they name. */
const COOLDOWN_MS = 5000;

async function fetchDocument(url: string, signal: AbortSignal): Promise<Record<string, unknown>> {
  const response = await fetch(url, { headers: { accept: 'application/json' }, redirect: 'manual', signal });
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((length += chunk.length) > MAX_DOCUMENT_BYTES) throw new Error(`${url} is larger than 1 MiB`);
    chunks.push(chunk);
  }
  if (response.status !== 200) throw new Error(`${url} answered with status ${response.status}`);
  const document: unknown = JSON.parse(Buffer.concat(chunks).toString());
  if (!isObject(document)) throw new Error(`${url} is not a JSON object`);
  return document;
}

async function discoverKeysUrl(issuer: string, signal: AbortSignal): Promise<string> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const { issuer: named, jwks_uri: keysUrl } = await fetchDocument(url, signal);
  if (named !== issuer) throw new Error(`${url} names the issuer ${show(named)}, which is not JWT_ISSUER`);
  if (typeof keysUrl !== 'string' || !isTrustworthyUrl(keysUrl))
    throw new Error(`${url} has no "jwks_uri" with HTTPS, or with HTTP on loopback`);
  return keysUrl;
}

/**
 * The identity provider's public keys. The remote key set of `jose` is not used, because it forgets its keys
 * when the provider is down, and then asks again for every request.
 */
export class SigningKeys {
  private current: { find: ReturnType<typeof createLocalJWKSet>; ids: Set<unknown> } | undefined;
  private discoveredUrl: string | undefined;
  /** When the first fetch failed since the last one that worked. */
  private failingSince: number | undefined;
  private demandedAt = -Infinity;
  private fetching: Promise<void> | undefined;
  private fetchController: AbortController | undefined;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly issuer: string,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    void this.refresh();
    this.timer = setInterval(() => void this.refresh(), settings.jwtKeysRefreshMs).unref();
  }

  /** The key that a token's header names. A key or URL inside the header is never used. */
  async find(header: JWSHeaderParameters) {
    const known = await this.lookUp(header);
    if (known) return known;
    await this.refreshOnDemand();
    const fetched = await this.lookUp(header);
    if (fetched) return fetched;
    if (this.failingSince === undefined) throw new errors.JWKSNoMatchingKey();
    throw new GatewayError(
      'PROVIDER_UNAVAILABLE',
      "The identity provider's keys cannot be fetched, so this token cannot be checked; try again shortly",
    );
  }

  /** Fetches the keys for a token that none of the known ones fits, unless that was done a moment ago. */
  async refreshOnDemand(): Promise<void> {
    if (!this.fetching && performance.now() - this.demandedAt >= COOLDOWN_MS) {
      this.demandedAt = performance.now();
      void this.refresh();
    }
    await this.fetching;
  }

  /** Whether the provider has stopped publishing a key that was known. */
  isWithdrawn(keyId: string | undefined): boolean {
    return keyId !== undefined && this.current?.ids.has(keyId) === false;
  }

  close(): void {
    clearInterval(this.timer);
    this.fetchController?.abort();
  }

  private async lookUp(header: JWSHeaderParameters) {
    const { failingSince = Infinity } = this;
    if (performance.now() - failingSince >= this.settings.jwtKeysGraceMs) return undefined;
    return this.current?.find(header).catch((error: unknown) => {
      if (error instanceof errors.JWKSNoMatchingKey) return undefined;
      throw error;
    });
  }

  private refresh(): Promise<void> {
    return (this.fetching ??= this.fetchKeys().finally(() => (this.fetching = undefined)));
  }

  private async fetchKeys(): Promise<void> {
    const controller = (this.fetchController = new AbortController());
    const timeout = setTimeout(() => {
      controller.abort(new Error(`no answer within ${FETCH_TIMEOUT_MS} ms`));
    }, FETCH_TIMEOUT_MS);
    try {
      const url =
        this.settings.jwtJwksUrl ??
        (this.discoveredUrl ??= await discoverKeysUrl(this.issuer, controller.signal));
      const keySet = (await fetchDocument(url, controller.signal)) as unknown as JSONWebKeySet;
      const find = createLocalJWKSet(keySet);
      if (keySet.keys.length === 0) throw new Error(`${url} lists no keys`);
      this.current = { find, ids: new Set(keySet.keys.map(({ kid }) => kid)) };
      if (this.failingSince !== undefined) this.logger.info('the identity provider answers again');
      this.failingSince = undefined;
    } catch (error) {
      this.discoveredUrl = undefined;
      this.failingSince ??= performance.now();
      const { message, cause } = error as Error;
      const reason = cause instanceof Error ? `${message}: ${cause.message}` : message;
      this.logger.warn({ reason }, "cannot fetch the identity provider's keys");
    } finally {
      clearTimeout(timeout);
    }
  }
}
