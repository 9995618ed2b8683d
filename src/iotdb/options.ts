export interface Endpoint {
  host: string;
  port: number;
}

export interface Credentials {
  username: string;
  password: string;
}

export const SQL_VERSIONS = ['V_0_12', 'V_0_13', 'V_1_0'] as const;

export interface DriverOptions {
  nodes: Endpoint[];
  /** The account that lists the cluster's DataNodes. It is used for nothing else. */
  discovery?: Credentials;
  tls?: { ca?: string };
  compact: boolean;
  sqlVersion: (typeof SQL_VERSIONS)[number];
  timeZone: string;
  redirection: boolean;
  fetchSize: number;
  bufferBytes: number;
  maxFrameBytes: number;
  poolSize: number;
  poolWaitMs: number;
  maxWaiting: number;
  idleMs: number;
  /** How long IoTDB keeps a streamed result open. */
  streamTimeoutMs: number;
}

export function addressOf({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
