import { EventEmitter } from 'node:events';
import { setImmediate as nextRound } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { Slots } from '#gateway/iotdb/slots.js';

const slotsOf = (poolSize) => new Slots({ poolSize, maxWaiting: 4, poolWaitMs: 20_000 }, new EventEmitter());

test('a user who floods a shared account neither fills its queue nor goes first', async () => {
  const slots = slotsOf(1);
  const outcomes = [];
  slots.tryTake('write', 'flood');
  const waits = ['flood', 'flood', 'flood', 'flood', 'flood', 'quiet'].map((share) =>
    slots.waitFor('write', new Deadline(20_000, undefined, undefined, share)).then(
      () => (outcomes.push(share), slots.free('write', share)),
      () => outcomes.push(`${share} refused`),
    ),
  );
  await nextRound();
  slots.free('write', 'flood');
  await Promise.all(waits);
  expect(outcomes).toEqual(['flood refused', 'flood refused', 'flood', 'quiet', 'flood', 'flood']);
  expect([slots.busy, slots.waiting]).toEqual([0, 0]);
});

test("one user's long reads leave sessions to the others", () => {
  const taken = (slots, share) => Array.from({ length: 8 }).filter(() => slots.tryTake('read', share)).length;
  const slots = slotsOf(8);
  expect([taken(slots, 'slow'), taken(slots, 'other'), taken(slotsOf(8), '')]).toEqual([4, 2, 6]);
});
