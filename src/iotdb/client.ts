import { setTimeout as sleep } from 'node:timers/promises';
import type { Deadline } from './deadline.js';
import type { DriverContext } from './driver-context.js';
import { GatewayError } from '../errors/gateway-error.js';
import { outcomeUnknown } from '../errors/outcomes.js';
import type { DataNode, ServerInfo } from './node.js';
import type { Credentials } from './options.js';
import { type Lease, LoginFailure, Pool, type SessionNeeds } from './pool.js';
import type { Session } from './session.js';
import { checkStatus, hasStatus, STATUS, StatusError } from './statuses.js';
import type { Status } from './thrift/generated/session_types.js';
import { LinkFailure } from './wire/connection.js';
import { TabletCost } from './write/tablet-cost.js';

/** The pauses before the second, third and fourth attempt at a call. */
const RETRY_PAUSES_MS = [0, 100, 500];

/** One account's way to IoTDB. It lends sessions to the calls in `calls/`, and retries those that allow it. */
export class Client {
  readonly pool: Pool;
  readonly tabletCost = new TabletCost();

  constructor(
    readonly driver: DriverContext,
    credentials: Credentials,
    onLoginRefused: (error: GatewayError) => void,
  ) {
    this.pool = new Pool(driver, credentials, onLoginRefused);
  }

  /** It is known once a node has answered, and so always after a login. */
  get server(): ServerInfo {
    const { info } = this.driver.nodes;
    if (!info) throw new GatewayError('IOTDB_UNAVAILABLE', this.driver.nodes.describeOutage());
    return info;
  }

  checkLogin(deadline: Deadline): Promise<void> {
    return this.retrying(true, deadline, (avoid) => this.pool.checkLogin(deadline, avoid.node));
  }

  /** Runs `work` on a session, and returns the session afterwards. */
  run<T>(needs: SessionNeeds, deadline: Deadline, work: (session: Session) => Promise<T>): Promise<T> {
    return this.hold(needs, deadline, async (lease) => {
      const value = await work(lease.session);
      lease.release();
      return value;
    });
  }

  /** Runs a call that changes something. It is never sent twice. */
  change(deadline: Deadline, call: (session: Session) => Promise<Status>): Promise<void> {
    return this.run({ lane: 'write', redo: false }, deadline, async (session) => {
      checkStatus(await call(session));
    });
  }

  /** Like `run`, but if `work` succeeds, it keeps the lease and has to release it. */
  hold<T>(needs: SessionNeeds, deadline: Deadline, work: (lease: Lease) => Promise<T>): Promise<T> {
    return this.retrying(needs.redo, deadline, async (avoid) => {
      const lease = await this.pool.acquire(avoid.node ? { ...needs, avoid: avoid.node } : needs, deadline);
      try {
        return await work(lease);
      } catch (error) {
        avoid.node = lease.node;
        const cutOff = !lease.session.isOpen && isCutOff(error);
        lease.session.noteFailure(error);
        lease.release();
        if (cutOff) this.suspect(lease.node);
        throw !needs.redo && (cutOff || isServerTimeout(error) || error === this.pool.closedBy)
          ? outcomeUnknown(error as GatewayError)
          : error;
      }
    });
  }

  private async retrying<T>(
    redo: boolean,
    deadline: Deadline,
    attempt: (avoid: { node?: DataNode }) => Promise<T>,
  ): Promise<T> {
    const avoid: { node?: DataNode } = {};
    let lostConnections = 0;
    for (let failures = 0; ; failures++) {
      try {
        return await attempt(avoid);
      } catch (error) {
        if (error instanceof LoginFailure) this.suspect((avoid.node = error.node));
        else if (error instanceof LinkFailure && ++lostConnections === 2) throw lostTwice(error);
        const pauseMs = RETRY_PAUSES_MS.at(failures);
        if (pauseMs === undefined || deadline.remainingMs <= pauseMs + 5 || !mayRetry(error, redo))
          throw error;
        if (pauseMs > 0) await sleep(pauseMs);
      }
    }
  }

  // Whatever broke one connection has probably broken the idle ones beside it.
  private suspect(node: DataNode): void {
    this.pool.dropIdle((idle) => idle.node === node);
    void node.probe();
  }
}

function mayRetry(error: unknown, redo: boolean): boolean {
  if (error instanceof LoginFailure || hasStatus(error, STATUS.notLoggedIn)) return true;
  return (
    redo &&
    (error instanceof LinkFailure || (error instanceof StatusError && error.code === 'IOTDB_UNAVAILABLE'))
  );
}

function isCutOff(error: unknown): boolean {
  return error instanceof LinkFailure || (error instanceof GatewayError && error.code === 'TIMEOUT');
}

function isServerTimeout(error: unknown): boolean {
  return error instanceof StatusError && error.code === 'TIMEOUT';
}

/** Such a call may be what brings the server down. */
function lostTwice({ message }: LinkFailure): LinkFailure {
  return new LinkFailure(`${message}. This happened twice for one call, so it was not sent again`);
}
