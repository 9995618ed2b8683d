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

const taken = (slots, share, lane = 'read') =>
  Array.from({ length: 8 }).filter(() => slots.tryTake(lane, share)).length;

test('a user who is alone reads on as many sessions as the account itself', () => {
  expect([taken(slotsOf(8), 'lone'), taken(slotsOf(8), '')]).toEqual([6, 6]);
});

test.each([
  [8, [6, 1, 1]],
  [4, [2, 1, 1]],
])("with %i sessions, one user's long reads leave room for a newcomer and for writes", (size, expected) => {
  const slots = slotsOf(size);
  expect([taken(slots, 'slow'), taken(slots, 'other'), taken(slots, 'any', 'write')]).toEqual(expected);
});

test('beside another user, one user gets two thirds of the reads', () => {
  const slots = slotsOf(8);
  slots.tryTake('read', 'other');
  expect([taken(slots, 'slow'), taken(slots, 'other')]).toEqual([4, 1]);
});
