import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { GatewayError } from '../errors/gateway-error.js';
import type { Deadline } from '../iotdb/deadline.js';

/** The bytes of one body, and whose they are. */
export interface Claim {
  share: string;
  bytes: number;
}

/** A body of many tiny items takes up to this many times its own size once it is parsed. */
const WORST_GROWTH = 32;
/** A body of this size needs no room. */
const TINY_BODY_BYTES = 1024;
/** Smaller bodies have room of their own, so that they never wait for a large one. */
const SMALL_BODY_BYTES = 512 * 1024;

/**
 * While a large body is worked on, nearly all new objects survive, and V8 takes long to move them. So it then
 * collects when its young generation is a quarter full. For small bodies, that would only cost time.
 */
function collectEarly(isNeeded: boolean): void {
  setFlagsFromString(`--minor-gc-task-trigger=${isNeeded ? 25 : 80}`);
}

/** One part of the heap. It always lets in at least one body, whatever its size. */
class Room {
  private used = 0;
  private readonly inside = new Set<Claim>();
  private readonly waiting = new Map<Claim, () => void>();

  constructor(
    private readonly size: number,
    private readonly onUse?: (isInUse: boolean) => void,
  ) {}

  take(claim: Claim, deadline: Deadline): Promise<void> | undefined {
    if ((this.waiting.size === 0 || this.isSecondCaller(claim)) && this.tryEnter(claim)) return undefined;
    return deadline.wait(new Promise<void>((resolve) => this.waiting.set(claim, resolve))).catch(() => {
      this.free(claim);
      throw new GatewayError(
        'TOO_MANY_REQUESTS',
        'The gateway is busy with other large bodies; try again shortly',
      );
    });
  }

  free(claim: Claim): void {
    this.waiting.delete(claim);
    if (this.inside.delete(claim) && (this.used -= claim.bytes) === 0) this.onUse?.(false);
    while (this.waiting.size > 0) {
      // Another caller goes first, so that callers take turns however many bodies each has sent.
      const claims = [...this.waiting.keys()];
      const next = claims.find(({ share }) => share !== claim.share) ?? claims[0];
      if (!this.tryEnter(next)) return;
      this.waiting.get(next)?.();
      this.waiting.delete(next);
    }
  }

  /** One caller's slow requests must not keep all others out, so a second caller always gets one body in. */
  private isSecondCaller({ share }: Claim): boolean {
    let first: string | undefined;
    for (const other of this.inside)
      if (other.share === share || other.share !== (first ??= other.share)) return false;
    return true;
  }

  private tryEnter(claim: Claim): boolean {
    if (this.used > 0 && this.used + claim.bytes > this.size && !this.isSecondCaller(claim)) return false;
    if (this.used === 0) this.onUse?.(true);
    this.inside.add(claim);
    this.used += claim.bytes;
    return true;
  }
}

/**
 * Lets only as many bodies be parsed and worked on at once as surely fit into the heap. The others wait as plain
 * bytes, which lie outside the heap.
 */
export class HeapRoom {
  private readonly large: Room;
  private readonly small: Room;

  constructor(heapBytes = getHeapStatistics().heap_size_limit) {
    this.large = new Room((0.75 * heapBytes) / WORST_GROWTH, collectEarly);
    this.small = new Room((0.25 * heapBytes) / WORST_GROWTH);
  }

  /** It gives a promise if the claim has to wait. */
  take(claim: Claim, deadline: Deadline): Promise<void> | undefined {
    return this.roomFor(claim)?.take(claim, deadline);
  }

  free(claim: Claim): void {
    this.roomFor(claim)?.free(claim);
  }

  private roomFor({ bytes }: Claim): Room | undefined {
    if (bytes <= TINY_BODY_BYTES) return undefined;
    return bytes <= SMALL_BODY_BYTES ? this.small : this.large;
  }
}
