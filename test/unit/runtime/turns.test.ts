import { expect, test } from 'vitest';
import { roomInRound } from '#gateway/runtime/turns.js';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('work that arrives in a full round begins in later rounds, in its order', async () => {
  const events = [];
  const begun = [1, 2, 3].map(async (work) => {
    const later = roomInRound();
    if (later) await later;
    events.push(work);
    block(30);
    setImmediate(() => events.push('round'));
  });
  expect(events).toEqual([1]);
  await Promise.all(begun);
  expect(events.filter(Number)).toEqual([1, 2, 3]);
  expect(events.indexOf('round')).toBeLessThan(events.indexOf(3));
});
