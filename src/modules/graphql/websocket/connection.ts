import { type ExecutionResult, GraphQLError, OperationTypeNode } from 'graphql';
import { CloseCode, type Message, MessageType, type SubscribeMessage, validateMessage } from 'graphql-ws';
import type { Settings } from '../../../config/settings.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { stringifyJson } from '../../../formats/json/stringify.js';
import type { Logger } from '../../../observability/logger.js';
import type { Metrics } from '../../../observability/metrics.js';
import type { Admission, Ticket } from '../../../pipeline/admission.js';
import type { Caller } from '../../../pipeline/auth/account.js';
import { MAX_JSON_DEPTH, parseJsonBody } from '../../../pipeline/http/body.js';
import { asGatewayError, logError } from '../../../pipeline/problem.js';
import { RequestContext } from '../../../pipeline/request-context.js';
import { formatRefusal, gravestStatus, InvalidOperation } from '../errors.js';
import type { GraphqlExecutor, GraphqlReply, OperationRequest } from '../executor.js';
import { type Channel, CLOSE_CODES, reasonOf } from './channel.js';
import { authorizationIn } from './upgrade.js';

const INIT_WAIT_MS = 10_000;

/** The most operations on a socket, and sockets of a caller: all its subscriptions, and room for queries. */
export function mostAtOnce({ maxSubscriptions }: Settings): number {
  return maxSubscriptions + 100;
}

export interface ConnectionDependencies {
  settings: Settings;
  logger: Logger;
  metrics: Metrics;
  admission: Admission;
  executor: GraphqlExecutor;
  closing: AbortSignal;
  logIn(authorization: string | undefined): Promise<Caller>;
}

/**
 * Speaks the graphql-transport-ws protocol with one client. The server of graphql-ws cannot be used: it rounds
 * 64-bit integers, and mixes up an operation that is still ending with a new one of the same id.
 */
export class Connection {
  private initReceived = false;
  private login: RequestContext | undefined;
  /** The operations that the client still wants to hear of, by their ids. */
  private readonly wanted = new Map<string, RequestContext>();
  private running = 0;
  private started = 0;
  /** A subscription must see what a mutation sent after it writes, so mutations wait for these. */
  private readonly beginning = new Set<Promise<unknown>>();
  private closeReason: GatewayError | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly id: string,
    private readonly dependencies: ConnectionDependencies,
  ) {
    const { socket } = channel;
    const initTimer = setTimeout(() => {
      if (!this.initReceived)
        channel.close(CloseCode.ConnectionInitialisationTimeout, 'Connection initialisation timeout');
    }, INIT_WAIT_MS);
    if (!socket.protocol) channel.close(CloseCode.SubprotocolNotAcceptable, 'Subprotocol not acceptable');
    dependencies.closing.addEventListener('abort', this.closeSoon);
    channel.onMessage((bytes, ticket) => this.receive(bytes, ticket).catch(this.fail));
    socket.on('close', () => {
      clearTimeout(initTimer);
      dependencies.closing.removeEventListener('abort', this.closeSoon);
      for (const ctx of this.wanted.values()) ctx.end();
      this.login?.signal.removeEventListener('abort', this.closeSoon);
      this.login?.end();
    });
  }

  /** Resolves once the message is read and its work has begun, so that messages keep their order. */
  private async receive(bytes: Buffer, ticket: Ticket | undefined): Promise<void> {
    let message: Message | undefined;
    try {
      // The payload lies one level deeper than the body of a request.
      message = validateMessage(await parseJsonBody(bytes, MAX_JSON_DEPTH + 1));
    } catch {
      this.channel.close(CloseCode.BadRequest, 'MALFORMED_BODY: this is no message of graphql-transport-ws');
    }
    if (message?.type === MessageType.Subscribe && this.mayStart(message.id))
      return new Promise((begun) => void this.run(message, bytes.length, ticket, begun).catch(this.fail));
    ticket?.leave();
    if (!message || !this.channel.isOpen) return;
    if (message.type === MessageType.ConnectionInit) void this.logIn(message.payload).catch(this.fail);
    else if (message.type === MessageType.Ping) void this.send({ ...message, type: MessageType.Pong });
    else if (message.type === MessageType.Complete) {
      this.wanted.get(message.id)?.end();
      this.wanted.delete(message.id);
    } else if (message.type !== MessageType.Pong)
      this.channel.close(CloseCode.BadRequest, `Unexpected message of type ${message.type} received`);
  }

  private mayStart(id: string): boolean {
    if (!this.login) this.channel.close(CloseCode.Unauthorized, 'Unauthorized');
    else if (this.wanted.has(id))
      this.channel.close(CloseCode.SubscriberAlreadyExists, `Subscriber for ${id} already exists`);
    else return true;
    return false;
  }

  private async logIn(parameters: Record<string, unknown> | undefined): Promise<void> {
    if (this.initReceived) {
      this.channel.close(CloseCode.TooManyInitialisationRequests, 'Too many initialisation requests');
      return;
    }
    this.initReceived = true;
    const caller = await this.dependencies.logIn(authorizationIn(parameters ?? undefined));
    if (!this.channel.isOpen) return;
    this.login = new RequestContext(caller, this.dependencies.settings, this.id);
    this.login.signal.throwIfAborted();
    this.login.signal.addEventListener('abort', this.closeSoon);
    this.channel.share = caller.share;
    await this.send({ type: MessageType.ConnectionAck });
  }

  private async run(message: SubscribeMessage, bytes: number, ticket: Ticket | undefined, begun: () => void) {
    const { settings, admission, executor, logger, metrics } = this.dependencies;
    const { id } = message;
    const { caller } = this.login as RequestContext;
    const ctx = new RequestContext(caller, settings, `${this.id}-${++this.started}`, ticket);
    const startedAt = performance.now();
    const send = (type: MessageType, content?: unknown) =>
      this.wanted.get(id) === ctx ? this.send({ id, type, payload: content }) : undefined;
    let status: number | undefined;
    this.wanted.set(id, ctx);
    try {
      if (++this.running > mostAtOnce(settings))
        throw new GatewayError(
          'TOO_MANY_REQUESTS',
          `One WebSocket may run ${mostAtOnce(settings)} operations at once; wait for one to end`,
        );
      ctx.signal.throwIfAborted();
      ctx.ticket ??= admission.enter(caller.share);
      ctx.ticket.hold(bytes);
      admission.noteCaller(caller.share);
      const reply = await ctx.holdDuring(this.begin(ctx, takePayload(message), begun));
      ctx.ticket.freeRoom();
      if (Symbol.asyncIterator in reply)
        for await (const result of reply) await send(MessageType.Next, executor.toReply(ctx, result));
      else {
        status = reply.errors ? gravestStatus(reply.errors) : 200;
        await send(MessageType.Next, reply);
      }
      await send(MessageType.Complete);
    } catch (thrown) {
      const error = thrown instanceof GraphQLError ? new InvalidOperation([thrown]) : asGatewayError(thrown);
      ({ status } = error);
      logError(logger, error, ctx.requestId, '/graphql', caller.subject);
      await send(MessageType.Error, formatRefusal(error, ctx.requestId));
    } finally {
      begun();
      if (status) metrics.observeRequest('WS', '/graphql', status, performance.now() - startedAt);
      if (this.wanted.get(id) === ctx) this.wanted.delete(id);
      ctx.end();
      this.running--;
      this.closeIfDone();
    }
  }

  /** Gives the reply of a query or a mutation, or the results of a subscription that is now in place. */
  private async begin(
    ctx: RequestContext,
    request: OperationRequest,
    prepared: () => void,
  ): Promise<GraphqlReply | AsyncGenerator<ExecutionResult>> {
    const { executor } = this.dependencies;
    const operation = await executor.prepare(ctx, request);
    prepared();
    // The socket may have closed before this message was read. As over HTTP, only a change then goes on.
    if (!this.channel.isOpen) ctx.end();
    if (operation.kind === OperationTypeNode.MUTATION) await Promise.allSettled(this.beginning);
    if (operation.kind !== OperationTypeNode.SUBSCRIPTION) return executor.execute(operation);
    const subscribing = executor.subscribe(operation);
    this.beginning.add(subscribing);
    return subscribing.finally(() => this.beginning.delete(subscribing));
  }

  private send(message: object): Promise<void> {
    return this.channel.send(stringifyJson(message));
  }

  /** The operations end first, each with its result or its error. */
  private readonly closeSoon = ({ target }: Event): void => {
    this.closeReason ??= (target as AbortSignal).reason as GatewayError;
    this.closeIfDone();
  };

  private closeIfDone(): void {
    if (this.closeReason && this.running === 0)
      this.channel.close(closeCodeOf(this.closeReason), reasonOf(this.closeReason));
  }

  private readonly fail = (thrown: unknown): void => {
    const error = asGatewayError(thrown);
    logError(this.dependencies.logger, error, this.id, '/graphql');
    this.channel.close(closeCodeOf(error), reasonOf(error));
  };
}

/** Empties a message, because it lives as long as its subscription and may have large parts that are not used. */
function takePayload(message: SubscribeMessage): OperationRequest {
  const { payload } = message;
  for (const name of Object.keys(message)) Reflect.deleteProperty(message, name);
  return payload;
}

function closeCodeOf({ code, status }: GatewayError): number {
  if (code === 'SHUTTING_DOWN') return CLOSE_CODES.goingAway;
  if (code === 'INTERNAL_ERROR') return CloseCode.InternalServerError;
  return status === 401 || status === 403 ? CloseCode.Forbidden : CLOSE_CODES.tryAgainLater;
}
