import {
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyOptions,
  type JWTVerifyResult,
} from 'jose';
import type { Settings } from '../../config/settings.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Credentials } from '../../iotdb/options.js';
import type { Logger } from '../../observability/logger.js';
import type { Account, Grant } from './account.js';
import { SigningKeys } from './signing-keys.js';
import { tokenExpired, TokenLifetimes } from './token-lifetimes.js';
import { TokenRules } from './token-rules.js';

// prettier-ignore
const ALGORITHMS = [
  'RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519',
];
/** A provider whose clock is ahead issues tokens that are not yet valid here. Expiry gets no such leeway. */
const CLOCK_SKEW_SECONDS = 30;
const MAX_SUBJECT_LENGTH = 255;
/** A password of a rule that IoTDB has refused is not tried again for this long. */
const LOGIN_PAUSE_MS = 5000;
const ID_TOKEN_CLAIMS = ['nonce', 'at_hash', 'c_hash', 's_hash', 'events'];

export function looksLikeToken(text: string): boolean {
  return /^ey[\w-]{10,}\.[\w-]+\.[\w-]*$/.test(text);
}

function refusal(reason: string): GatewayError {
  return new GatewayError('UNAUTHENTICATED', `This token is refused: ${reason}`);
}

function refusedAccount(): GatewayError {
  return new GatewayError('PROVIDER_UNAVAILABLE', "IoTDB refuses the account that this token's rule names");
}

/** Few providers mark their tokens as RFC 9068 asks, so this also knows the marks of the others. */
function isAccessToken({ protectedHeader, payload }: JWTVerifyResult, audience: string): boolean {
  const written: unknown = protectedHeader.typ ?? 'jwt';
  const type = typeof written === 'string' && written.toLowerCase().replace(/^application\//, '');
  // Keycloak names the kind in `typ`, and Amazon Cognito in `token_use`.
  const kind = payload.typ ?? payload.token_use;
  if (type !== 'jwt' && type !== 'at+jwt') return false;
  if (kind !== undefined) return typeof kind === 'string' && /^(?:bearer|access)$/i.test(kind);
  if (type === 'at+jwt') return true;
  if (ID_TOKEN_CLAIMS.some((claim) => claim in payload)) return false;
  // An ID token has no scopes, and its audience is the client that asked for it.
  return 'scope' in payload || 'scp' in payload || (payload.azp !== audience && !('auth_time' in payload));
}

/** The library's own messages can quote parts of the token. */
function explain(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  if (error instanceof errors.JWTExpired) return tokenExpired();
  if (error instanceof errors.JOSEAlgNotAllowed)
    return refusal('it is not signed with an RSA, EC or EdDSA key');
  if (error instanceof errors.JWKSNoMatchingKey)
    return refusal('the identity provider does not list its key');
  if (error instanceof errors.JWKSMultipleMatchingKeys)
    return refusal('its "kid" does not tell which of the identity provider\'s keys has signed it');
  if (error instanceof errors.JWSSignatureVerificationFailed) return refusal('its signature is wrong');
  if (!(error instanceof errors.JWTClaimValidationFailed)) return refusal('it cannot be verified as a JWT');
  const reasons: Partial<Record<string, string>> = {
    iss: 'its issuer is not JWT_ISSUER',
    aud: 'its audience does not include JWT_AUDIENCE',
    nbf: 'it is not valid yet',
    typ: 'its type is not "at+jwt", which JWT_STRICT_TYPE demands',
  };
  return refusal(reasons[error.claim] ?? `its claim "${error.claim}" is missing or not valid`);
}

/** Verifies the access tokens of one OpenID Connect provider. */
export class Tokens {
  private readonly rules: TokenRules;
  private readonly keys: SigningKeys;
  private readonly lifetimes: TokenLifetimes;
  private readonly refusedAt = new Map<Credentials, number>();
  private readonly options: JWTVerifyOptions & { audience: string };

  /** Undefined unless the settings name a provider. */
  static for(settings: Settings, logger: Logger): Tokens | undefined {
    const { jwtIssuer: issuer, jwtAudience: audience, jwtRulesFile: rulesFile } = settings;
    return issuer && audience && rulesFile
      ? new Tokens({ issuer, audience, rulesFile }, settings, logger)
      : undefined;
  }

  private constructor(
    { issuer, audience, rulesFile }: Record<'issuer' | 'audience' | 'rulesFile', string>,
    settings: Settings,
    private readonly logger: Logger,
  ) {
    this.rules = new TokenRules(rulesFile);
    this.keys = new SigningKeys(issuer, settings, logger);
    this.lifetimes = new TokenLifetimes((keyId) => this.keys.isWithdrawn(keyId));
    this.options = {
      issuer,
      audience,
      algorithms: ALGORITHMS,
      requiredClaims: ['exp', 'sub'],
      clockTolerance: CLOCK_SKEW_SECONDS,
      typ: settings.jwtStrictType ? 'at+jwt' : undefined,
    };
  }

  async verify(token: string): Promise<Grant> {
    const verified = await this.checkSignature(token).catch((error: unknown) => {
      throw explain(error);
    });
    const { sub: subject, exp = 0 } = verified.payload;
    const expiresAt = Math.floor(exp) * 1000;
    if (expiresAt <= Date.now()) throw tokenExpired();
    if (!isAccessToken(verified, this.options.audience))
      throw refusal('it is an ID token, or of another kind; send the access token');
    if (typeof subject !== 'string' || subject === '' || subject.length > MAX_SUBJECT_LENGTH)
      throw refusal(`its claim "sub" is not a text of 1 to ${MAX_SUBJECT_LENGTH} characters`);
    return {
      ...this.applyRules(subject, verified.payload),
      credential: 'token',
      share: `subject ${subject}`,
      subject,
      expiresAt,
      revoked: this.lifetimes.signalFor(expiresAt, verified.protectedHeader.kid),
    };
  }

  /** A refused password is the operator's mistake, and a 401 would make apps sign their users in again and again. */
  async logIn({ credentials, subject }: Grant, attempt: () => Promise<Account>): Promise<Account> {
    if (this.isLatelyRefused(credentials)) throw refusedAccount();
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof GatewayError) || error.code !== 'UNAUTHENTICATED') throw error;
      if (!this.isLatelyRefused(credentials))
        this.logger.error(
          { subject, username: credentials.username },
          'IoTDB refuses an account of JWT_RULES_FILE; check its password',
        );
      this.refusedAt.set(credentials, performance.now());
      throw refusedAccount();
    }
  }

  close(): void {
    this.keys.close();
    this.lifetimes.close();
  }

  private async checkSignature(token: string): Promise<JWTVerifyResult> {
    const check = () => jwtVerify(token, (header) => this.keys.find(header), this.options);
    try {
      return await check();
    } catch (error) {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
      if (decodeProtectedHeader(token).kid !== undefined) throw error;
      // A provider with only one key need not name it, and then this is the only sign of a new one.
      await this.keys.refreshOnDemand();
      return check();
    }
  }

  private isLatelyRefused(credentials: Credentials): boolean {
    return performance.now() - (this.refusedAt.get(credentials) ?? -Infinity) < LOGIN_PAUSE_MS;
  }

  private applyRules(subject: string, claims: JWTPayload) {
    try {
      return this.rules.apply(claims);
    } catch (error) {
      this.logger.debug({ subject, reason: (error as Error).message }, 'the rules refuse a token');
      throw error;
    }
  }
}
