import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Admission, Ticket } from '../../../pipeline/admission.js';
import type { Settings } from '../../../config/settings.js';
import type { GatewayError } from '../../../errors/gateway-error.js';
import { heartbeatMs } from '../../live/timing.js';
import { Deadline } from '../../../iotdb/deadline.js';

export const CLOSE_CODES = { goingAway: 1001, tooBig: 1009, tryAgainLater: 1013 } as const;

/** This leaves room for the longest token. */
const BYTES_BEFORE_LOGIN = 18 * 1024;
/** A message that has grown past this counts against the bytes in flight while the rest arrives. */
const UNCOUNTED_BYTES = 128 * 1024;
const CONTROL_FRAME_OVERHEAD = 6;
const LONGEST_REASON = 123;

/** One WebSocket, whose memory stays bounded whatever the peer sends or fails to read. */
export class Channel {
  /** The caller's share in the admission. It is set by the login. */
  share: string | undefined;
  /** The gateway has closed the socket. If the peer closes it, what it sent before is still handled. */
  private refused = false;
  private arrivedBytes = 0;
  private arriving: { ticket: Ticket; since: number } | undefined;
  private unreadMessages = 0;
  private heardAt = performance.now();
  private readonly senders: (() => void)[] = [];

  constructor(
    readonly socket: WebSocket,
    private readonly raw: Duplex,
    private readonly settings: Settings,
    private readonly admission: Admission,
    private readonly closing: AbortSignal,
  ) {
    const heartbeat = setInterval(this.checkPeer, heartbeatMs(settings));
    const discount = ({ length }: Buffer) => {
      if (this.share) this.arrivedBytes = Math.max(0, this.arrivedBytes - length - CONTROL_FRAME_OVERHEAD);
    };
    closing.addEventListener('abort', this.releaseSenders);
    raw.prependListener('data', this.count).on('drain', () => {
      this.heardAt = performance.now();
      this.resumeIfFree();
      this.releaseSenders();
    });
    socket.on('ping', discount).on('pong', discount);
    // The library has already closed the socket, with the fitting code.
    socket.on('error', () => undefined);
    socket.on('close', () => {
      clearInterval(heartbeat);
      closing.removeEventListener('abort', this.releaseSenders);
      this.arriving?.ticket.leave();
      this.releaseSenders();
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  /**
   * Hands over the messages one at a time. A large one comes with its place in the admission, which `handle`
   * has to leave. While messages wait, no further ones are read from the socket.
   */
  onMessage(handle: (bytes: Buffer, ticket: Ticket | undefined) => Promise<void>): void {
    let queue = Promise.resolve();
    this.socket.on('message', (bytes: Buffer) => {
      const ticket = this.arriving?.ticket;
      this.arriving = undefined;
      if (this.share) this.arrivedBytes = 0;
      if (++this.unreadMessages > 1) this.socket.pause();
      queue = queue.then(async () => {
        if (!this.refused)
          await ticket
            ?.roomToParse(bytes.length, new Deadline(this.settings.requestTimeoutMs))
            ?.catch(this.refuse);
        if (this.refused) ticket?.leave();
        else await handle(bytes, ticket);
        this.unreadMessages--;
        this.resumeIfFree();
      });
    });
  }

  /** Resolves when there is room for more. */
  async send(text: string): Promise<void> {
    if (!this.isOpen) return;
    // The points of a batch leave in one write.
    if (!this.raw.writableCorked) {
      this.raw.cork();
      process.nextTick(() => {
        this.raw.uncork();
      });
    }
    this.socket.send(text);
    if (this.raw.writableNeedDrain && !this.closing.aborted)
      await new Promise<void>((resolve) => this.senders.push(resolve));
  }

  close(code: number, reason: string): void {
    this.refused = true;
    this.socket.close(code, reason.replace(/[^ -~]/g, '?').slice(0, LONGEST_REASON));
    this.arriving?.ticket.leave();
  }

  /** Closes without waiting for the peer to agree. */
  hangUp(code: number, reason: string): void {
    this.close(code, reason);
    this.socket.terminate();
  }

  private readonly count = ({ length }: Buffer): void => {
    this.heardAt = performance.now();
    this.arrivedBytes += length;
    // Every message may call for an answer, so a peer that does not read may not write either.
    if (this.raw.writableNeedDrain) this.socket.pause();
    if (this.arrivedBytes <= (this.share ? UNCOUNTED_BYTES : BYTES_BEFORE_LOGIN)) return;
    if (!this.share || !this.isOpen) {
      this.hangUp(
        CLOSE_CODES.tooBig,
        `PAYLOAD_TOO_LARGE: log in within the first ${BYTES_BEFORE_LOGIN} bytes`,
      );
      return;
    }
    try {
      (this.arriving ??= { ticket: this.admission.enter(this.share), since: this.heardAt }).ticket.hold(
        this.arrivedBytes,
      );
    } catch (error) {
      this.refuse(error);
    }
  };

  private readonly refuse = (error: unknown): void => {
    this.hangUp(CLOSE_CODES.tryAgainLater, reasonOf(error as GatewayError));
  };

  private resumeIfFree(): void {
    if (this.unreadMessages === 0 && !this.raw.writableNeedDrain) this.socket.resume();
  }

  private readonly releaseSenders = (): void => {
    for (const release of this.senders.splice(0)) release();
  };

  // A reader that has stalled gets an error after one timeout. It then has a second timeout to read that error.
  private readonly checkPeer = (): void => {
    const { requestTimeoutMs } = this.settings;
    const now = performance.now();
    if (now - this.heardAt > 2 * requestTimeoutMs) this.socket.terminate();
    else if (this.arriving && now - this.arriving.since > requestTimeoutMs)
      this.hangUp(CLOSE_CODES.tryAgainLater, 'REQUEST_TIMEOUT: a message did not arrive in time');
    else if (this.isOpen) this.socket.ping();
  };
}

export function reasonOf({ code, message }: GatewayError): string {
  return `${code}: ${message}`;
}
