import type { ExecutionArgs, ExecutionResult } from 'graphql';
import {
  CloseCode,
  makeServer,
  type Message,
  MessageType,
  type ServerOptions,
  validateMessage,
} from 'graphql-ws';
import { MAX_JSON_DEPTH } from '../../../pipeline/http/body.js';
import type { Logger } from '../../../observability/logger.js';
import { asGatewayError, logError } from '../../../pipeline/problem.js';
import type { Settings } from '../../../config/settings.js';
import { parseJson } from '../../../formats/json/parse.js';
import { stringifyJson } from '../../../formats/json/stringify.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { Caller } from '../../../pipeline/auth/account.js';
import { RequestContext } from '../../../pipeline/request-context.js';
import { type Channel, CLOSE_CODES, reasonOf } from './channel.js';
import type { Operation, Operations } from './operations.js';
import { authorizationIn } from './upgrade.js';

const INIT_WAIT_MS = 10_000;

/** The most operations on a socket, and sockets of an account: all its subscriptions, and room for queries. */
export function mostAtOnce({ maxSubscriptions }: Settings): number {
  return maxSubscriptions + 100;
}

export interface Surroundings {
  settings: Settings;
  logger: Logger;
  operations: Operations;
  closing: AbortSignal;
  logIn(authorization: string | undefined): Promise<Caller>;
}

/** Speaks the graphql-transport-ws protocol with one client. */
export class Connection {
  private login: { caller: Caller; ctx: RequestContext } | undefined;
  /**
   * The library mixes up an operation that is still winding down with a new one of the same id, so it only
   * gets to see keys of the form "serial id". `keys` has those of the ids in use.
   */
  private readonly running = new Map<string, Operation>();
  private readonly keys = new Map<string, string>();
  private serial = 0;
  private readonly opening = new Set<Promise<unknown>>();
  private farewell: GatewayError | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly id: string,
    private readonly around: Surroundings,
  ) {
    const { socket } = channel;
    const closed = makeServer(this.serverOptions()).opened(
      {
        protocol: socket.protocol,
        send: (quoted) => channel.send(JSON.parse(quoted) as string),
        close: (code = CloseCode.BadRequest, reason = '') => {
          channel.close(code, reason);
        },
        onMessage: (handle) => socket.on('message', (bytes: Buffer) => void this.receive(bytes, handle)),
      },
      undefined,
    );
    around.closing.addEventListener('abort', this.onEnding);
    socket.on('close', () => {
      around.closing.removeEventListener('abort', this.onEnding);
      for (const { ctx } of this.running.values()) ctx.end();
      this.login?.ctx.end();
      closed().catch(this.fail);
    });
  }

  private serverOptions(): ServerOptions {
    const { operations } = this.around;
    const of = (key: string) => this.running.get(key) as Operation;
    const outcomes = new WeakMap<ExecutionArgs, Operation['outcome']>();
    const outcomeOf = (args: ExecutionArgs) => outcomes.get(args) as ExecutionResult;
    return {
      connectionInitWaitTimeout: INIT_WAIT_MS,
      // A replacer cannot print a bigint, so the whole message is printed here, and unquoted in `send`.
      jsonMessageReplacer: (_name, message: { id?: string }) =>
        stringifyJson({ ...message, id: message.id?.slice(message.id.indexOf(' ') + 1) }),
      onConnect: ({ connectionParams }) => this.logIn(connectionParams),
      onSubscribe: async (_context, key, payload) => {
        const started = await operations.start(of(key), payload, this.opening);
        if ('schema' in started) outcomes.set(started, of(key).outcome);
        return started;
      },
      execute: outcomeOf,
      subscribe: outcomeOf,
      onNext: (_context, key, _payload, _args, { data, errors }) => ({
        data,
        errors: errors && operations.format(of(key), errors),
      }),
      onError: (_context, key, _payload, errors) => operations.format(of(key), errors),
    };
  }

  private async logIn(parameters: Record<string, unknown> | undefined): Promise<boolean> {
    try {
      const caller = await this.around.logIn(authorizationIn(parameters));
      if (!this.channel.isOpen) return false;
      const ctx = new RequestContext(caller, this.around.settings, this.id);
      this.login = { caller, ctx };
      ctx.signal.throwIfAborted();
      ctx.signal.addEventListener('abort', this.onEnding);
      return (this.channel.loggedIn = true);
    } catch (error) {
      this.fail(error);
      return false;
    }
  }

  private async receive(bytes: Buffer, handle: (text: string) => Promise<void>): Promise<void> {
    if (!this.channel.isOpen) return;
    let message: Message;
    try {
      // The payload lies one level deeper than the body of a request.
      message = validateMessage(parseJson(bytes, MAX_JSON_DEPTH + 1));
    } catch {
      this.channel.close(CloseCode.BadRequest, 'MALFORMED_BODY: this is no message of graphql-transport-ws');
      return;
    }
    // The library takes a parsed message too, and its own parser would round large integers.
    const pass = (parsed: object) => handle(parsed as unknown as string).catch(this.fail);
    if (!('id' in message) || !this.login) return pass(message);
    const { id, type } = message;
    const inUse = this.keys.get(id);
    if (type === MessageType.Subscribe && !inUse)
      return this.run(id, this.login.caller, bytes.length, (key) => pass({ ...message, id: key }));
    const passed = pass({ ...message, id: inUse ?? ` ${id}` });
    if (type === MessageType.Complete && inUse) {
      this.keys.delete(id);
      this.running.get(inUse)?.ctx.end();
    }
    return passed;
  }

  private async run(id: string, caller: Caller, messageBytes: number, pass: (key: string) => Promise<void>) {
    const { settings, operations } = this.around;
    const key = `${++this.serial} ${id}`;
    const operation: Operation = {
      ctx: new RequestContext(caller, settings, `${this.id}-${this.serial}`),
      messageBytes,
    };
    if (this.running.size >= mostAtOnce(settings))
      operation.refusal = new GatewayError(
        'TOO_MANY_REQUESTS',
        `One WebSocket may run ${mostAtOnce(settings)} operations at once; wait for one to end`,
      );
    this.keys.set(id, key);
    this.running.set(key, operation);
    await pass(key);
    operations.end(operation);
    this.running.delete(key);
    if (this.keys.get(id) === key) this.keys.delete(id);
    this.closeIfDone();
  }

  /** The operations end first, each with its result or its error. */
  private readonly onEnding = ({ target }: Event): void => {
    this.farewell ??= (target as AbortSignal).reason as GatewayError;
    this.closeIfDone();
  };

  private closeIfDone(): void {
    if (this.farewell && this.running.size === 0)
      this.channel.close(closeCodeOf(this.farewell), reasonOf(this.farewell));
  }

  private readonly fail = (thrown: unknown): void => {
    const error = asGatewayError(thrown);
    logError(this.around.logger, error, this.id, '/graphql');
    this.channel.close(closeCodeOf(error), reasonOf(error));
  };
}

function closeCodeOf({ code, status }: GatewayError): number {
  if (code === 'SHUTTING_DOWN') return CLOSE_CODES.goingAway;
  if (code === 'INTERNAL_ERROR') return CloseCode.InternalServerError;
  return status === 401 || status === 403 ? CloseCode.Forbidden : CLOSE_CODES.tryAgainLater;
}
