import { Clock, earlier, type Frame, later } from '../plot/clock.js';
import { RECENT_SECONDS, type View } from '../view.js';
import type { Source } from './sources.js';

let serverSecond: bigint | undefined;

/** The length of a second in the server's unit. Without any data the unit does not matter. */
async function readSecond(sources: Source[], signal: AbortSignal): Promise<bigint> {
  for (const source of sources) {
    if (serverSecond) break;
    const decimals = /\.(\d+)/.exec(String(await source.readAnyTime(signal)))?.[1];
    if (decimals) serverSecond = 10n ** BigInt(decimals.length);
  }
  return serverSecond ?? 1000n;
}

/** Moves the end of a frame past a time. A frame such as "the last minute" keeps its length. */
export function advance(frame: Frame, { last = '' }: View, time: bigint): Frame {
  const end = later(frame.end, time + 1n);
  const seconds = RECENT_SECONDS.get(last);
  return { ...frame, end, start: seconds ? end - seconds * frame.clock.second : frame.start };
}

/** The range of time that a view shows now. */
export async function readFrame(sources: Source[], view: View, signal: AbortSignal): Promise<Frame> {
  const clock = new Clock(await readSecond(sources, signal), view.zone);
  if (view.span) return { ...view.span, clock };
  const needsExtent = !view.last || view.live;
  const stored = needsExtent ? (await Promise.all(sources.map((one) => one.readExtent(signal)))).flat() : [];
  const times = view.last || stored.length === 0 ? [...stored, clock.now()] : stored;
  const [oldest, newest] = [times.reduce(earlier), times.reduce(later)];
  const start = oldest === newest ? oldest - clock.second : oldest;
  return advance({ start, end: start, clock }, view, newest);
}
