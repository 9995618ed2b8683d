import { capabilitiesOf, type ServerVersion } from './capabilities.js';
import type { Precision } from './data-types.js';
import { Deadline } from './deadline.js';
import { GatewayError } from '../errors/gateway-error.js';
import { addressOf, type DriverOptions, type Endpoint } from './options.js';
import { Connection } from './wire/connection.js';
import { i64 } from './wire/protocols.js';

export interface ServerInfo extends ServerVersion {
  precision: Precision;
  /** The lower of the server's frame limit and the gateway's. */
  maxFrameBytes: number;
}

const PROBE_TIMEOUT_MS = 4000;
const PROBE_INTERVAL_MS = 1000;
const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 5000;

/** One DataNode, probed in the background over a socket of its own. A probe needs no login. */
export class DataNode implements Endpoint {
  readonly host: string;
  readonly port: number;
  readonly address: string;
  /** It is undefined until the first probe has ended. */
  up: boolean | undefined;
  info: ServerInfo | undefined;
  /** Why the last probe failed. */
  fault = '';
  /** When it last went down or came back, by `performance.now()`. */
  changedAt = -Infinity;
  /** Sessions open to this node, over all accounts. */
  sessions = 0;
  private connection: Connection | undefined;
  private probing: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private backoffMs = FIRST_BACKOFF_MS;
  private closed = false;

  constructor(
    { host, port }: Endpoint,
    private readonly options: DriverOptions,
    private readonly onChange: (node: DataNode) => void,
  ) {
    this.host = host;
    this.port = port;
    this.address = addressOf(this);
    void this.probe();
  }

  /** Probes now, or waits for the probe that is running. It never rejects. */
  probe(): Promise<void> {
    if (this.closed) return Promise.resolve();
    clearTimeout(this.timer);
    return (this.probing ??= this.ask().then((up) => {
      this.probing = undefined;
      if (!this.closed) this.record(up);
    }));
  }

  close(): void {
    this.closed = true;
    this.up = false;
    clearTimeout(this.timer);
    this.connection?.close();
  }

  private async ask(): Promise<boolean> {
    const deadline = new Deadline(PROBE_TIMEOUT_MS);
    try {
      // IoTDB logs a line for each getProperties, whose answer cannot change while the connection lasts.
      if (this.connection?.isOpen) {
        await this.connection.call('getTimeZone', deadline, [i64(0)]);
        return true;
      }
      this.connection = new Connection(this, this.options);
      const reply = await this.connection.call('getProperties', deadline, []);
      const serverLimit = reply.thriftMaxFrameSize ?? 0;
      this.info = {
        version: reply.version,
        capabilities: capabilitiesOf(reply.version),
        precision: reply.timestampPrecision as Precision,
        maxFrameBytes: Math.min(this.options.maxFrameBytes, serverLimit > 0 ? serverLimit : Infinity),
      };
      return true;
    } catch (error) {
      const silent = error instanceof GatewayError && error.code === 'TIMEOUT';
      this.fault = silent
        ? `IoTDB at ${this.address} is silent; if it is running, check IOTDB_TLS and IOTDB_COMPRESSION`
        : (error as Error).message;
      return false;
    }
  }

  private record(up: boolean): void {
    const changed = up !== this.up;
    if (up !== (this.up ?? true)) this.changedAt = performance.now();
    this.up = up;
    this.timer = setTimeout(() => void this.probe(), up ? PROBE_INTERVAL_MS : this.backoffMs).unref();
    this.backoffMs = up ? FIRST_BACKOFF_MS : Math.min(this.backoffMs * 2, MAX_BACKOFF_MS);
    if (changed) this.onChange(this);
  }
}
