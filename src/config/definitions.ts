import { SQL_VERSIONS } from '../iotdb/options.js';
import {
  endpoints,
  flag,
  integer,
  oneOf,
  origins,
  type Parser,
  text,
  timeZone,
  trustworthyUrl,
  webUrl,
} from './parsers.js';

export interface Definition<T> {
  variable: string;
  parse: Parser<T>;
  /** As a user would write it. A setting without one may be unset. */
  fallback: string | undefined;
  meaning: string;
  secret?: boolean;
}

function setting<T>(
  variable: string,
  parse: Parser<T>,
  fallback: string | number,
  meaning: string,
): Definition<T> {
  return { variable, parse, fallback: String(fallback), meaning };
}

function optional<T>(variable: string, parse: Parser<T>, meaning: string): Definition<T | undefined> {
  return { variable, parse, fallback: undefined, meaning };
}

const KIB = 1024;
const MIB = 1024 * KIB;
const port = integer(0, 65_535);
const positive = integer(1);

// prettier-ignore
export const DEFINITIONS = {
  host: setting('HOST', text, '127.0.0.1', 'IP address or host name to listen on'),
  port: setting('PORT', port, 3000, 'Port to listen on; 0 picks a free one'),
  metricsPort: optional('METRICS_PORT', port, 'Serve /metrics on this port instead of the main one'),
  corsOrigins: optional('CORS_ORIGINS', origins, 'Origins whose pages may use the gateway, or *'),
  trustProxy: setting('TRUST_PROXY', flag, 'false', "Take the client's IP address from the last X-Forwarded-For entry"),
  timeZone: setting('TIME_ZONE', timeZone, 'UTC', 'Time zone of date-times that do not name one'),
  logLevel: setting('LOG_LEVEL', oneOf(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']), 'info', 'How much to log; debug adds a line for every request'),

  tlsCertFile: optional('TLS_CERT_FILE', text, 'PEM certificate, followed by its chain; turns HTTPS on'),
  tlsKeyFile: optional('TLS_KEY_FILE', text, "The certificate's PEM private key"),
  apiKeysFile: optional('API_KEYS_FILE', text, 'File of API keys'),
  jwtIssuer: optional('JWT_ISSUER', text, 'Identity provider whose access tokens are accepted, exactly as in their "iss"'),
  jwtAudience: optional('JWT_AUDIENCE', text, 'What the "aud" of a token must include'),
  jwtRulesFile: optional('JWT_RULES_FILE', text, "Rules that map a token's claims to an IoTDB account and paths"),
  jwtJwksUrl: optional('JWT_JWKS_URL', trustworthyUrl, "URL of the provider's keys; when unset, discovery finds it"),
  jwtStrictType: setting('JWT_STRICT_TYPE', flag, 'false', 'Accept only tokens whose header has the type at+jwt'),
  jwtKeysRefreshMs: setting('JWT_KEYS_REFRESH_MS', integer(100), 300_000, "How often the provider's keys are fetched"),
  jwtKeysGraceMs: setting('JWT_KEYS_GRACE_MS', integer(0), 3_600_000, 'How long known keys keep working while the provider is down'),

  iotdbNodes: optional('IOTDB_NODES', endpoints, 'DataNodes as host:port,…; when unset, a local IoTDB is started'),
  iotdbUsername: optional('IOTDB_USERNAME', text, 'Account for discovering DataNodes; requests never run as it'),
  iotdbPassword: { ...optional('IOTDB_PASSWORD', text, 'Password of IOTDB_USERNAME'), secret: true },
  iotdbDataDir: setting('IOTDB_DATA_DIR', text, './data', "Folder of the local IoTDB's files"),
  iotdbMavenUrl: { ...optional('IOTDB_MAVEN_URL', webUrl, "Maven repository for the local IoTDB's jars, if Maven is not installed"), secret: true },
  iotdbPoolSize: setting('IOTDB_POOL_SIZE', integer(1, 1000), 8, 'Sessions per account'),
  iotdbPoolWaitMs: setting('IOTDB_POOL_WAIT_MS', positive, 10_000, 'Longest wait for a session'),
  iotdbIdleMs: setting('IOTDB_IDLE_MS', positive, 60_000, 'Sessions and accounts that are unused for this long are closed'),
  iotdbFetchSize: setting('IOTDB_FETCH_SIZE', positive, 50_000, 'Most rows per page; wide rows get shorter pages'),
  iotdbBufferBytes: setting('IOTDB_BUFFER_BYTES', integer(16, 64 * MIB), 64 * KIB, "Initial size of a session's send buffer"),
  iotdbMaxFrameBytes: setting('IOTDB_MAX_FRAME_BYTES', integer(4 * KIB), 512 * MIB, "Largest Thrift frame; for writes the server's limit applies if lower"),
  iotdbRedirection: setting('IOTDB_REDIRECTION', flag, 'true', 'Send writes to the node that leads their region'),
  iotdbCompression: setting('IOTDB_COMPRESSION', flag, 'false', 'Use the Thrift compact protocol; must match the server'),
  iotdbSqlVersion: setting('IOTDB_SQL_VERSION', oneOf(SQL_VERSIONS), 'V_1_0', 'SQL semantics: V_0_12, V_0_13 or V_1_0'),
  iotdbTls: setting('IOTDB_TLS', flag, 'false', 'Use TLS to IoTDB, and verify its certificate'),
  iotdbTlsCaFile: optional('IOTDB_TLS_CA_FILE', text, "PEM certificates to trust instead of the system's"),
  trustSeriesTypes: setting('TRUST_SERIES_TYPES', flag, 'false', 'Skip the type lookup that keeps IoTDB 2.0.5 and newer from storing a number as text in a recreated series'),

  requestTimeoutMs: setting('REQUEST_TIMEOUT_MS', positive, 60_000, 'Deadline of a request, and of each step of a stream'),
  streamTimeoutMs: setting('STREAM_TIMEOUT_MS', positive, 3_600_000, 'Longest time that a streamed result stays open'),
  minUploadRate: setting('MIN_UPLOAD_RATE', integer(0), KIB, 'Least average rate of a streamed upload, in bytes a second; 0 turns the check off'),
  loginRecheckMs: setting('LOGIN_RECHECK_MS', integer(100, 15_000), 15_000, 'How often the password of an account in use is checked again; at most 15000'),
  livePollMs: setting('LIVE_POLL_MS', integer(10), 250, 'How often live streams ask IoTDB for new points'),
  shutdownDelayMs: setting('SHUTDOWN_DELAY_MS', integer(0), 0, 'How long to keep serving after SIGTERM, while readiness already fails'),
  maxBodyBytes: setting('MAX_BODY_BYTES', integer(1, 500 * MIB), 16 * MIB, 'Largest body, also after gzip; streamed uploads are exempt'),
  maxInflightBytes: setting('MAX_INFLIGHT_BYTES', positive, 128 * MIB, 'Most body bytes held for all requests together'),
  sharedBodyRate: setting('SHARED_BODY_RATE', positive, 4 * MIB, 'Least rate of one caller\'s large bodies while they take turns with other callers, in bytes a second'),
  maxRequests: setting('MAX_REQUESTS', positive, 4096, 'Most requests in progress or waiting'),
  maxWaiting: setting('MAX_WAITING', positive, 1024, 'Most calls of one account that wait for a session'),
  maxAccounts: setting('MAX_ACCOUNTS', positive, 100, 'Most accounts in use at once'),
  maxSubscriptions: setting('MAX_SUBSCRIPTIONS', positive, 200, 'Most live streams and subscriptions of one caller'),
  maxWindows: setting('MAX_WINDOWS', positive, 1_000_000, 'Most windows of one aggregation'),
  graphqlMaxCells: setting('GRAPHQL_MAX_CELLS', positive, 1_000_000, 'Most cells that one GraphQL operation collects'),
} satisfies Record<string, Definition<unknown>>;
