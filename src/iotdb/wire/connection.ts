import net from 'node:net';
import tls from 'node:tls';
import thrift, { type TProtocol, type TTransport } from 'thrift';
import type { Deadline } from '../deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { addressOf, type DriverOptions, type Endpoint } from '../options.js';
import { Client } from '../thrift/generated/SessionService.js';
import { type ProtocolClass, protocolClass } from './protocols.js';
import { ByteReader, FrameAssembler, FrameWriter } from './transport.js';

/** The generated client's calls, without the callback overloads that only its typings have. */
export type Rpc = {
  [Name in keyof Client]: Client[Name] extends { (...args: infer Args): infer Reply; (...args: never): void }
    ? (...args: Args) => Reply
    : never;
};

export type Reply<Name extends keyof Rpc> = Rpc[Name] extends (...args: never) => Promise<infer T>
  ? T
  : never;

/**
 * The generated client's methods that only send or only receive. Those that do both keep each request and reply
 * in a closure that V8 puts into its old generation, where the buffers would wait for a full collection.
 */
type Stubs = Record<`send_${keyof Rpc}`, (...args: unknown[]) => void> &
  Partial<Record<`recv_${string}`, (input: TProtocol, type: number, sequence: number) => void>> & {
    _reqs: Record<number, (error: unknown, reply?: unknown) => void>;
  };

interface PendingCall {
  resolve(reply: unknown): void;
  reject(error: Error): void;
  unwatch(): void;
}

/** The connection failed, so a call that was on it has no known outcome. */
export class LinkFailure extends GatewayError {
  constructor(detail: string) {
    super('IOTDB_UNAVAILABLE', detail);
  }
}

const TLS_ALERT = 0x1503;
// Every socket reads into this one buffer, from which its frame assembler copies at once.
const READ_BUFFER = Buffer.allocUnsafe(256 * 1024);

/** One socket to a DataNode, carrying one call at a time. Every call settles. */
export class Connection {
  private readonly socket: net.Socket;
  private readonly writer: FrameWriter;
  private readonly client: Stubs;
  private readonly Protocol: ProtocolClass;
  private readonly address: string;
  private failure: Error | undefined;
  private pending: PendingCall | undefined;
  private stage: 'connecting' | 'connected' | 'secured' | 'answered' = 'connecting';

  constructor(
    endpoint: Endpoint,
    private readonly options: DriverOptions,
  ) {
    this.address = addressOf(endpoint);
    this.Protocol = protocolClass(options.compact);
    this.writer = new FrameWriter(Buffer.allocUnsafeSlow(options.bufferBytes), (frame) => {
      this.socket.write(frame);
    });
    this.client = new Client(this.writer as unknown as TTransport, this.Protocol) as unknown as Stubs;
    this.socket = this.connect(endpoint);
  }

  get isOpen(): boolean {
    return this.failure === undefined;
  }

  call<Name extends keyof Rpc>(
    name: Name,
    deadline: Deadline,
    args: Parameters<Rpc[Name]>,
  ): Promise<Reply<Name>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      if (this.pending) throw new Error('a connection carries one call at a time');
      deadline.throwIfOver();
      this.writer.reset();
      this.client[`send_${name}`](...args);
      // A late reply could be taken for the next call's, so giving up ends the connection.
      this.pending = { resolve, reject, unwatch: deadline.watch(this.giveUp) };
    });
  }

  close(reason?: Error): void {
    if (this.failure) return;
    this.failure = reason ?? new LinkFailure(`The connection to IoTDB at ${this.address} was closed`);
    this.socket.destroy();
    this.takePending()?.reject(this.failure);
  }

  private readonly giveUp = this.close.bind(this);

  private readonly settle = (error: unknown, reply?: unknown): void => {
    if (error) this.close(asCallError(error));
    else this.takePending()?.resolve(reply);
  };

  private takePending(): PendingCall | undefined {
    const { pending } = this;
    this.pending = undefined;
    pending?.unwatch();
    return pending;
  }

  private connect({ host, port }: Endpoint): net.Socket {
    const frames = new FrameAssembler(this.admit.bind(this), this.receive.bind(this));
    const callback = (size: number) => {
      try {
        frames.push(READ_BUFFER.subarray(0, size));
      } catch (error) {
        this.close(error instanceof GatewayError ? error : this.garbled());
      }
      return true;
    };
    const target = { host, port, onread: { buffer: READ_BUFFER, callback } };
    const socket = this.options.tls
      ? tls.connect({ ...target, ca: this.options.tls.ca, servername: net.isIP(host) ? undefined : host })
      : net.connect(target);
    return socket
      .setNoDelay(true)
      .setKeepAlive(true, 15_000)
      .once('connect', () => (this.stage = 'connected'))
      .once('secureConnect', () => (this.stage = 'secured'))
      .on('error', (error: NodeJS.ErrnoException) => {
        this.close(this.explain(error.code ?? error.message));
      })
      .on('close', () => {
        this.close(this.explain('closed by the other side'));
      });
  }

  private admit(length: number): void {
    if (this.stage !== 'answered' && length >>> 16 === TLS_ALERT)
      throw new LinkFailure(`IoTDB at ${this.address} expects TLS; set IOTDB_TLS=true`);
    if (length <= 0 || !this.pending) throw this.garbled();
    if (length <= this.options.maxFrameBytes) return;
    if (this.stage !== 'answered') throw this.garbled();
    throw new GatewayError(
      'IOTDB_ERROR',
      `IoTDB sent a reply of ${length} bytes, which is over IOTDB_MAX_FRAME_BYTES; raise that, or ask for less`,
    );
  }

  private receive(frame: Buffer): void {
    const input = new this.Protocol(new ByteReader(frame) as unknown as TTransport);
    const { fname, mtype, rseqid } = input.readMessageBegin();
    const receiver = this.client[`recv_${fname}`];
    if (!receiver) throw this.garbled();
    this.client._reqs[rseqid] = this.settle;
    receiver.call(this.client, input, mtype, rseqid);
    this.stage = 'answered';
  }

  private garbled(): LinkFailure {
    return new LinkFailure(
      `The reply from ${this.address} is not IoTDB's protocol; check IOTDB_NODES, IOTDB_TLS and IOTDB_COMPRESSION`,
    );
  }

  private explain(cause: string): LinkFailure {
    const server = `IoTDB at ${this.address}`;
    if (this.stage === 'connecting') return new LinkFailure(`Cannot reach ${server} (${cause})`);
    if (this.stage === 'answered') return new LinkFailure(`The connection to ${server} was lost (${cause})`);
    if (this.options.tls && this.stage === 'connected')
      return new LinkFailure(
        /CERT|VERIFY|SIGNATURE/.test(cause)
          ? `The certificate of ${server} is not trusted (${cause}); check IOTDB_TLS_CA_FILE and the host name`
          : `${server} did not complete a TLS handshake (${cause}); check that IOTDB_TLS matches the server`,
      );
    return new LinkFailure(
      `${server} hung up without answering (${cause}); check that IOTDB_COMPRESSION and IOTDB_TLS match ` +
        'the server, and that it is below its connection limit',
    );
  }
}

function asCallError(error: unknown): Error {
  if (error instanceof thrift.Thrift.TApplicationException)
    return new GatewayError('IOTDB_ERROR', `IoTDB could not process the call: ${error.message}`);
  return error instanceof Error ? error : new GatewayError('IOTDB_ERROR', String(error));
}
