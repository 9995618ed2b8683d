import { GatewayError } from '../../errors/gateway-error.js';
import { type CursorContents, type Mark, tagOf, writeCursor } from './cursor.js';

/** With this many, the longest possible cursor still fits the gateway's 64 KiB of headers. */
export const MAX_SERIES = 4000;

/** The time of the newest point of each series. */
export type Newest = ReadonlyMap<string, bigint>;

/** The part of one series that is still to be read, both ends included. */
export interface Gap {
  path: string;
  from: bigint;
  to: bigint;
}

/** How far one reader has read. Each series has a mark of its own, so a series whose points arrive late loses none. */
export class Position {
  private readonly floor: bigint;
  private salt: number;
  private readonly marks = new Map<string, Mark>();
  /** The marks of a cursor whose series have not turned up yet, by tag. */
  private readonly unclaimed: Map<number, Mark>;

  constructor(
    private readonly pathsDigest: Buffer,
    { floor, salt, marks }: CursorContents,
  ) {
    this.floor = floor;
    this.salt = salt;
    this.unclaimed = new Map(marks.map((mark) => [mark.tag, mark]));
  }

  get size(): number {
    return this.marks.size + this.unclaimed.size;
  }

  get cursor(): string {
    const { floor, salt } = this;
    const marks = [...this.marks.values(), ...this.unclaimed.values()].filter(({ next }) => next > floor);
    return writeCursor({ floor, salt, marks }, this.pathsDigest);
  }

  gaps(newest: Newest): Gap[] {
    this.addMarks(newest);
    const gaps: Gap[] = [];
    for (const [path, to] of newest) {
      const from = this.markOf(path).next;
      if (from <= to) gaps.push({ path, from, to });
    }
    return gaps;
  }

  /** Notes that a series of `gaps` has been delivered up to `time`. */
  pass(path: string, time: bigint): void {
    this.markOf(path).next = time + 1n;
  }

  private markOf(path: string): Mark {
    return this.marks.get(path) as Mark;
  }

  private addMarks(newest: Newest): void {
    const claimed = new Set<number>();
    const known = this.marks.size;
    for (const path of newest.keys()) {
      if (this.marks.has(path)) continue;
      const tag = tagOf(path, this.salt);
      if (claimed.has(tag))
        throw new GatewayError('CONFLICT', `The cursor cannot tell ${path} from another series; use "since"`);
      this.marks.set(path, this.unclaimed.get(tag) ?? { tag, next: this.floor });
      if (this.unclaimed.delete(tag)) claimed.add(tag);
    }
    if (this.size > MAX_SERIES) this.forgetAllBut(newest);
    else if (this.marks.size === known) return;
    while (new Set(Array.from(this.marks.values(), ({ tag }) => tag)).size < this.marks.size) this.retag();
  }

  // This is only done when the cursor is full, because a forgotten series that comes back is sent again.
  private forgetAllBut(newest: Newest): void {
    this.unclaimed.clear();
    for (const path of this.marks.keys()) if (!newest.has(path)) this.marks.delete(path);
  }

  private retag(): void {
    this.salt++;
    this.unclaimed.clear();
    for (const [path, mark] of this.marks) mark.tag = tagOf(path, this.salt);
  }
}
