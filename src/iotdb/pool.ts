import type { Deadline } from './deadline.js';
import type { DriverContext } from './driver-context.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { DataNode } from './node.js';
import type { Credentials } from './options.js';
import { scopeKey, Session, type TableScope } from './session.js';
import { type Lane, Slots } from './slots.js';
import { STATUS } from './statuses.js';
import { LinkFailure } from './wire/connection.js';
import { roomInRound } from '../runtime/turns.js';

/** What kind of session a call needs. */
export interface SessionNeeds {
  lane: Lane;
  /** Whether it is safe to abandon the call and send it again, as it is for reads and inserts. */
  redo: boolean;
  table?: TableScope;
  prefer?: DataNode;
  avoid?: DataNode;
}

export interface Lease {
  readonly session: Session;
  readonly node: DataNode;
  redo: boolean;
  /** Returns the session, or drops it if it has been closed. It throws if it is called twice. */
  release(): void;
}

interface Idle {
  session: Session;
  node: DataNode;
  since: number;
}

const LOGIN_TIMEOUT_MS = 10_000;
// Renewing sessions spreads them over nodes that came back, and frees the query ids that the server keeps.
const MAX_SESSION_AGE_MS = 300_000;

const WRONG_CREDENTIALS = 'IoTDB refused this user name and password';
const LOGIN_REFUSALS = new Map<number | undefined, string>([
  [STATUS.wrongPassword, WRONG_CREDENTIALS],
  [STATUS.userMissing, WRONG_CREDENTIALS],
  [STATUS.illegalPassword, 'The password has expired. An administrator can set a new one with ALTER USER'],
  [
    STATUS.accountLocked,
    'IoTDB has locked this account after too many failed logins. Wait until the lock ends, or have an ' +
      'administrator run ALTER USER with ACCOUNT UNLOCK',
  ],
]);

/** The sessions of one account. */
export class Pool {
  closedBy: Error | undefined;
  private readonly slots: Slots;
  private readonly leases = new Set<Lease>();
  private idle: Idle[] = [];
  private readonly stopListening: () => void;

  constructor(
    private readonly driver: DriverContext,
    private readonly credentials: Credentials,
    private readonly onLoginRefused: (error: GatewayError) => void,
  ) {
    this.slots = new Slots(driver.options, driver.events);
    this.stopListening = driver.nodes.onDown(this.leaveNode.bind(this));
  }

  get stats(): { idle: number; busy: number; waiting: number } {
    return { idle: this.idle.length, busy: this.slots.busy, waiting: this.slots.waiting };
  }

  async acquire(needs: SessionNeeds, deadline: Deadline): Promise<Lease> {
    this.throwIfClosed();
    if (!this.slots.tryTake(needs.lane, deadline.share)) {
      await this.slots.waitFor(needs.lane, deadline);
      // Many slots can become free at once, and a large call is encoded without a pause.
      await roomInRound();
    }
    try {
      const { session, node } = this.takeIdle(needs) ?? (await this.open(needs, deadline));
      return this.lend(session, node, needs, deadline.share);
    } catch (error) {
      this.slots.free(needs.lane, deadline.share);
      throw error;
    }
  }

  /** Checks the password with a new login, since open sessions outlive a changed one. It needs no free slot. */
  async checkLogin(deadline: Deadline, avoid?: DataNode): Promise<void> {
    const { session, node } = await this.logIn({ avoid }, deadline);
    if (this.idle.length + this.slots.busy === 0) this.keep(session, node);
    else this.drop(session, node);
  }

  dropIdle(matches: (idle: Idle) => boolean): void {
    const dropped = this.idle.filter(matches);
    if (dropped.length === 0) return;
    this.idle = this.idle.filter((idle) => !dropped.includes(idle));
    for (const { session, node } of dropped) this.drop(session, node);
  }

  /** Ends every session, and fails with `reason` whatever is running, waiting or yet to come. */
  close(reason: Error): void {
    this.closedBy ??= reason;
    this.stopListening();
    this.slots.failWaiters(reason);
    this.dropIdle(() => true);
    for (const { session } of this.leases) session.close(reason);
  }

  private throwIfClosed(): void {
    if (this.closedBy) throw this.closedBy;
  }

  private takeIdle({ table, prefer, avoid }: SessionNeeds): Idle | undefined {
    this.dropIdle(({ session, node }) => !session.isOpen || !node.up);
    const scope = scopeKey(table);
    const hasRoom = this.idle.length + this.slots.busy <= this.driver.options.poolSize;
    const fits = (idle: Idle) => idle.session.scope === scope && idle.node !== avoid;
    let at = prefer ? this.idle.findLastIndex((idle) => fits(idle) && idle.node === prefer) : -1;
    if (at < 0 && !(prefer && hasRoom)) at = this.idle.findLastIndex(fits);
    if (at >= 0) return this.idle.splice(at, 1)[0];
    if (!hasRoom) this.dropIdle((idle) => idle === this.idle[0]);
    return undefined;
  }

  private async open(needs: SessionNeeds, deadline: Deadline) {
    const opened = await this.logIn(needs, deadline);
    if (this.closedBy) this.drop(opened.session, opened.node);
    this.throwIfClosed();
    return opened;
  }

  private async logIn({ table, prefer, avoid }: Partial<SessionNeeds>, deadline: Deadline) {
    const { nodes, options, events } = this.driver;
    const node = prefer?.up && prefer !== avoid ? prefer : await nodes.pick(deadline, avoid);
    const spec = { node, table, credentials: this.credentials };
    node.sessions++;
    try {
      return { node, session: await Session.open(spec, options, events, deadline.within(LOGIN_TIMEOUT_MS)) };
    } catch (error) {
      node.sessions--;
      if (!(error instanceof GatewayError)) throw error;
      const refusal = LOGIN_REFUSALS.get(error.iotdbCode);
      if (refusal) throw this.refused(refusal, error);
      if (error instanceof LinkFailure || error.code === 'TIMEOUT')
        throw new LoginFailure(error.message, node);
      throw error;
    }
  }

  private refused(detail: string, { iotdbCode }: GatewayError): GatewayError {
    // The status for an unknown user would tell a stranger which names exist.
    const error = new GatewayError('UNAUTHENTICATED', detail, {
      iotdbCode: iotdbCode === STATUS.userMissing ? STATUS.wrongPassword : iotdbCode,
    });
    this.onLoginRefused(error);
    return error;
  }

  private lend(session: Session, node: DataNode, { lane, redo }: SessionNeeds, share: string): Lease {
    const lease: Lease = {
      session,
      node,
      redo,
      release: () => {
        if (!this.leases.delete(lease)) throw new Error('a session was released twice');
        this.keep(session, node);
        this.slots.free(lane, share);
      },
    };
    this.leases.add(lease);
    return lease;
  }

  private keep(session: Session, node: DataNode): void {
    const now = performance.now();
    const worn = !session.isOpen || !session.reusable || now - session.openedAt > MAX_SESSION_AGE_MS;
    if (this.closedBy || worn) this.drop(session, node);
    else this.idle.push({ session, node, since: now });
  }

  private drop(session: Session, node: DataNode): void {
    session.close();
    node.sessions--;
  }

  private leaveNode(down: DataNode): void {
    this.dropIdle(({ node }) => node === down);
    // If no other node is live, nothing is gained by abandoning a call before its deadline.
    if (this.driver.nodes.live.length === 0) return;
    for (const { session, node, redo } of this.leases)
      if (node === down && redo) session.close(new LinkFailure(down.fault));
  }
}

/** No session could be opened. The call itself was never sent, so even a change may try another node. */
export class LoginFailure extends LinkFailure {
  constructor(
    detail: string,
    readonly node: DataNode,
  ) {
    super(detail);
  }
}
