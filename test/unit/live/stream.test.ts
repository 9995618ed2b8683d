import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { UTC } from '#gateway/formats/time.js';
import { digestOf } from '#gateway/modules/live/cursor.js';
import { Position } from '#gateway/modules/live/position.js';
import { LiveStream } from '#gateway/modules/live/stream.js';

const PATIENCE_MS = 1000;
const printing = { clock: { precision: 'ms', unit: 'ms', zone: UTC }, timeFormat: 'epoch', int64: 'auto' };

function roundOf(first, length) {
  const points = Array.from({ length }, (_, at) => ({
    path: 'a',
    time: BigInt(first + at),
    type: 'INT32',
    value: at,
  }));
  return { newest: new Map([['a', points.at(-1).time]]), read: () => Promise.resolve({ points }) };
}

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => vi.useRealTimers());

it('lets a slow reader take its time over history, but drops it once it is behind with new points', async () => {
  const feed = { next: () => Promise.resolve(roundOf(5000, 5000)) };
  const position = new Position(digestOf([]), { floor: 0n, salt: 0, marks: [] });
  const stream = new LiveStream(
    feed,
    position,
    printing,
    PATIENCE_MS,
    new AbortController(),
    roundOf(0, 5000),
  );
  let taken = 0;
  const read = async () => {
    for await (const batch of stream.batches()) {
      taken += [...batch].length;
      vi.advanceTimersByTime(0.4 * PATIENCE_MS);
    }
  };
  await expect(read()).rejects.toMatchObject({ code: 'READER_TOO_SLOW' });
  expect(taken).toBe(5000 + 3 * 500);
});
