import { getHeapStatistics } from 'node:v8';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { SETTINGS, type Settings } from '../config/settings.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { HoldMemory } from '../formats/import/memory.js';
import { Metrics } from '../observability/metrics.js';
import { Lifecycle } from './lifecycle.js';
import type { Deadline } from '../iotdb/deadline.js';
import { roomInRound } from '../runtime/turns.js';
import { CallerTurns } from './caller-turns.js';
import { type Claim, HeapRoom } from './heap-room.js';

/** One request's place in the gateway, until `leave`. */
export interface Ticket {
  /** It gives a promise if other callers should go first, or if this round of the event loop is full. */
  toBegin(): Promise<void> | undefined;
  /** Raises the body bytes that this request holds to `bytes`, or throws if the gateway is full. */
  hold(bytes: number): void;
  /** The same for the memory of an import. Its parts add up, and each counts with the most that it has needed. */
  holdMemory: HoldMemory;
  /** Takes heap room for parsing `bytes` of body, until `leave`. It gives a promise if it has to wait for that. */
  roomToParse(bytes: number, deadline: Deadline): Promise<void> | undefined;
  /** Only waits for the caller's turn, as `roomToParse` does first. An upload does so again and again. */
  takeTurn(bytes: number, deadline: Deadline): Promise<void> | undefined;
  /** The caller's turns, while the gateway is shared. */
  turns(): CallerTurns | undefined;
  /** Gives the room and the turn back early, when the reply begins and the parsed body is no longer needed. */
  freeRoom(): void;
  leave: () => void;
}

interface Usage {
  requests: number;
  bytes: number;
  importBytes: number;
  turns?: CallerTurns;
}

/** When a limit is reached, a caller who uses less than this part of it is still admitted. */
const SMALL_SHARE = 1 / 16;
/** Those callers may together go over the limit by this part of it. */
const RESERVE = 1 / 4;
const LEAST_RESERVED_REQUESTS = 4;
/** The gateway counts as shared while requests of two callers have arrived within this time. */
const SHARED_FOR_MS = 2000;
/** Many bodies over this size, one right after the other, would keep other requests waiting. */
export const LARGE_BODY_BYTES = 16 * 1024;
/** The part of the heap that all imports together may need. */
const IMPORT_SHARE = 0.4;
/** One import counts as at most this part of that, so that small ones can always run beside it. */
const LARGEST_IMPORT = 0.6;

/**
 * Refuses the requests and bytes that are over the limits, so that memory levels off under overload. A reserve
 * above each limit is kept for callers who use little, so that one caller cannot lock the others out.
 */
@Injectable()
export class Admission implements OnModuleInit {
  requests = 0;
  bytes = 0;
  private importBytes = 0;
  private readonly maxImportBytes = IMPORT_SHARE * getHeapStatistics().heap_size_limit;
  private readonly heap = new HeapRoom();
  private lastShare: string | undefined;
  private lastSeenAt = -Infinity;
  private sharedUntil = 0;
  private readonly byShare = new Map<string, Usage>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly lifecycle: Lifecycle,
    private readonly metrics: Metrics,
  ) {}

  onModuleInit(): void {
    this.metrics.gauge('requests_in_flight', 'Requests in progress or waiting', () => this.requests);
    this.metrics.gauge('body_bytes_in_flight', 'Body bytes held for requests in progress', () => this.bytes);
  }

  /** Notes that a caller is active, which tells whether the gateway is shared. */
  noteCaller(share: string): void {
    if (share !== this.lastShare) this.sharedUntil = this.lastSeenAt + SHARED_FOR_MS;
    this.lastShare = share;
    this.lastSeenAt = performance.now();
  }

  /** `share` names whose request it is: a caller's `share`, or the client's address during a login. */
  enter(share: string): Ticket {
    const { maxRequests, maxInflightBytes, maxBodyBytes, sharedBodyRate } = this.settings;
    this.lifecycle.closing.throwIfAborted();
    const own = this.byShare.get(share) ?? { requests: 0, bytes: 0, importBytes: 0 };
    if (!fits(1, own.requests, this.requests, maxRequests, LEAST_RESERVED_REQUESTS))
      throw full('requests (MAX_REQUESTS)');
    if (own.requests++ === 0) this.byShare.set(share, own);
    this.requests++;
    let held = 0;
    let left = false;
    let claim: Claim | undefined;
    let endTurn: (() => void) | undefined;
    const freeRoom = () => {
      if (claim) this.heap.free(claim);
      endTurn?.();
    };
    const takeTurn: Ticket['takeTurn'] = (bytes, deadline) => {
      endTurn?.();
      const turns = !left && bytes > LARGE_BODY_BYTES && own.requests > 1 ? this.turnsOf(own) : undefined;
      const allowedMs = (1000 * bytes) / sharedBodyRate;
      return turns?.toParse(allowedMs, new Promise<void>((resolve) => (endTurn = resolve)), deadline);
    };
    let parts: Map<string, number> | undefined;
    let memory = 0;
    return {
      toBegin: () => this.turnsOf(own)?.toBegin(own.requests) ?? roomInRound(),
      hold: (bytes) => {
        if (left || bytes <= held) return;
        if (!fits(bytes, own.bytes - held, this.bytes - held, maxInflightBytes, maxBodyBytes))
          throw full('body bytes (MAX_INFLIGHT_BYTES)');
        own.bytes += bytes - held;
        this.bytes += bytes - held;
        held = bytes;
      },
      holdMemory: (part, bytes) => {
        const grown = bytes - (parts?.get(part) ?? 0);
        const more = Math.min(grown, LARGEST_IMPORT * this.maxImportBytes - memory);
        if (left || more <= 0) return;
        if (!fits(memory + more, own.importBytes - memory, this.importBytes - memory, this.maxImportBytes, 0))
          throw full('imports in its memory');
        (parts ??= new Map()).set(part, bytes);
        memory += more;
        own.importBytes += more;
        this.importBytes += more;
      },
      roomToParse: (bytes, deadline) => {
        const take = () => (left ? undefined : this.heap.take((claim = { share, bytes }), deadline));
        return takeTurn(bytes, deadline)?.then(take) ?? take();
      },
      takeTurn,
      turns: () => this.turnsOf(own),
      freeRoom,
      leave: () => {
        if (left) return;
        left = true;
        freeRoom();
        own.bytes -= held;
        this.bytes -= held;
        own.importBytes -= memory;
        this.importBytes -= memory;
        this.requests--;
        if (--own.requests === 0) this.byShare.delete(share);
      },
    };
  }

  private turnsOf(own: Usage): CallerTurns | undefined {
    return performance.now() < this.sharedUntil ? (own.turns ??= new CallerTurns()) : undefined;
  }
}

/** Whether `amount` fits beside what the caller's other requests use (`own`) and what all use (`total`). */
function fits(amount: number, own: number, total: number, limit: number, leastReserve: number): boolean {
  if (total === 0 || total + amount <= limit) return true;
  const usesLittle = own === 0 || own + amount <= limit * SMALL_SHARE;
  return usesLittle && total + amount <= limit + Math.max(limit * RESERVE, leastReserve);
}

function full(what: string): GatewayError {
  return new GatewayError(
    'TOO_MANY_REQUESTS',
    `The gateway holds as many ${what} as it may; try again shortly`,
  );
}
