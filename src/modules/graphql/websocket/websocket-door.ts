import { randomBytes } from 'node:crypto';
import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { handleProtocols } from 'graphql-ws';
import { WebSocketServer } from 'ws';
import { Admission } from '../../../pipeline/admission.js';
import { Lifecycle } from '../../../pipeline/lifecycle.js';
import { LOGGER, type Logger } from '../../../observability/logger.js';
import { asGatewayError, logError } from '../../../pipeline/problem.js';
import { SETTINGS, type Settings } from '../../../config/settings.js';
import { Deadline } from '../../../iotdb/deadline.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { Caller } from '../../../pipeline/auth/account.js';
import { Authenticator } from '../../../pipeline/auth/authenticator.js';
import { Metrics } from '../../../observability/metrics.js';
import { CLOSING_GRACE_MS } from '../../live/timing.js';
import { Channel, CLOSE_CODES } from './channel.js';
import { Connection, mostAtOnce } from './connection.js';
import { GraphqlExecutor } from '../executor.js';
import { type Handshake, isGraphqlSocket, readHandshake, refuseUpgrade, serveAsHttp } from './upgrade.js';

const MAX_ANONYMOUS = 500;

/** Accepts the WebSockets at /graphql, and bounds their number. */
@Injectable()
export class WebSocketDoor implements OnModuleInit, OnModuleDestroy {
  private readonly sockets: WebSocketServer;
  /** Those that have not logged in, oldest first. */
  private readonly anonymous = new Set<Channel>();
  private readonly byShare = new Map<string, Set<Channel>>();

  constructor(
    private readonly http: HttpAdapterHost,
    private readonly authenticator: Authenticator,
    private readonly admission: Admission,
    private readonly lifecycle: Lifecycle,
    private readonly executor: GraphqlExecutor,
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly logger: Logger,
    private readonly metrics: Metrics,
  ) {
    this.sockets = new WebSocketServer({
      noServer: true,
      maxPayload: settings.maxBodyBytes,
      handleProtocols,
    });
    metrics.gauge('websockets', 'Open WebSockets', () => this.sockets.clients.size);
  }

  onModuleInit(): void {
    const server = this.http.httpAdapter.getHttpServer() as Server;
    server.on('upgrade', (request: IncomingMessage, raw: Duplex, head: Buffer) => {
      if (isGraphqlSocket(request)) this.upgrade(request, raw, head);
      else serveAsHttp(server, request, raw, head);
    });
  }

  /** The HTTP server waits for upgraded sockets, but does not close them. */
  async onModuleDestroy(): Promise<void> {
    const timer = setTimeout(() => {
      for (const socket of this.sockets.clients) socket.terminate();
    }, CLOSING_GRACE_MS);
    await new Promise((resolve) => {
      this.sockets.close(resolve);
    });
    clearTimeout(timer);
  }

  private upgrade(request: IncomingMessage, raw: Duplex, head: Buffer): void {
    const { settings, logger, metrics, admission, executor } = this;
    const { closing } = this.lifecycle;
    const id = randomBytes(6).toString('hex');
    try {
      closing.throwIfAborted();
      const handshake = readHandshake(request, settings);
      this.sockets.handleUpgrade(request, raw, head, (socket) => {
        const channel = new Channel(socket, raw, settings, admission, closing);
        this.admitAnonymous(channel);
        const logIn = (authorization?: string) => this.logIn(channel, handshake, authorization);
        new Connection(channel, id, { settings, logger, metrics, admission, executor, closing, logIn });
      });
    } catch (thrown) {
      const error = asGatewayError(thrown);
      logError(logger, error, id, '/graphql');
      refuseUpgrade(raw, error, id);
    }
  }

  // The oldest makes room, so that idle strangers cannot keep out a client that logs in at once.
  private admitAnonymous(channel: Channel): void {
    if (this.anonymous.size >= MAX_ANONYMOUS) {
      const [oldest] = this.anonymous;
      this.anonymous.delete(oldest);
      oldest.hangUp(CLOSE_CODES.tryAgainLater, 'TOO_MANY_REQUESTS: too many sockets have not logged in');
    }
    this.anonymous.add(channel);
    channel.socket.on('close', () => this.anonymous.delete(channel));
  }

  private async logIn(channel: Channel, handshake: Handshake, authorization?: string): Promise<Caller> {
    const ticket = this.admission.enter(handshake.address);
    const deadline = new Deadline(this.settings.requestTimeoutMs);
    const caller = await this.authenticator
      .authenticate(authorization ?? handshake.authorization, handshake.address, deadline)
      .finally(() => {
        ticket.leave();
      });
    if (!channel.isOpen) return caller;
    const channels = this.byShare.get(caller.share) ?? new Set();
    if (channels.size >= mostAtOnce(this.settings))
      throw new GatewayError(
        'TOO_MANY_REQUESTS',
        `This account has ${channels.size} WebSockets open; close one`,
      );
    this.byShare.set(caller.share, channels.add(channel));
    this.anonymous.delete(channel);
    channel.socket.on('close', () => {
      channels.delete(channel);
      if (channels.size === 0) this.byShare.delete(caller.share);
    });
    return caller;
  }
}
