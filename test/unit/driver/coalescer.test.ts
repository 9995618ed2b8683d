import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Coalescer } from '#gateway/iotdb/coalescer.js';
import { Deadline } from '#gateway/iotdb/deadline.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const tick = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** A coalescer whose calls stay open until the test settles them. */
function setUp(flushAt = Infinity) {
  const calls = [];
  const run = (items, deadline) =>
    new Promise((resolve, reject) => calls.push({ items, deadline, resolve, reject }));
  const coalescer = new Coalescer(run, 100, flushAt);
  const submit = (item, weight = 1, deadline = new Deadline(1000)) =>
    coalescer.submit(item, weight, deadline).catch((error) => `failed: ${error.message}`);
  return { calls, submit, sent: () => calls.map(({ items }) => items.join('')) };
}

test('items that arrive together share one call and its reply', async () => {
  const { calls, submit, sent } = setUp();
  const replies = Promise.all([submit('a'), submit('b')]);
  await tick();
  expect(sent()).toEqual(['ab']);
  calls[0].resolve('done');
  expect(await replies).toEqual(['done', 'done']);
});

test('a heavy item goes alone, and a full queue goes at once', () => {
  const { submit, sent } = setUp();
  submit('H', 26);
  for (const item of 'abcde') submit(item, 25);
  expect(sent()).toEqual(['H', 'abcd']);
  const eager = setUp(2);
  for (const item of 'abc') eager.submit(item);
  expect(eager.sent()).toEqual(['ab']);
});

test('behind two open calls items wait for one to end, but not for long', async () => {
  const { calls, submit, sent } = setUp();
  for (const item of 'abcd') await (submit(item), tick());
  expect(sent()).toEqual(['a', 'b']);
  calls[0].resolve();
  await tick();
  expect(sent()).toEqual(['a', 'b', 'cd']);
  submit('e');
  await tick(30);
  expect(sent().at(-1)).toBe('e');
});

test('when a shared call fails each item runs alone, and a lone item is not run twice', async () => {
  const { calls, submit, sent } = setUp();
  const replies = Promise.all([submit('a'), submit('b')]);
  await tick();
  calls[0].reject(new Error('shared'));
  await tick();
  calls[1].resolve('fine');
  calls[2].reject(new Error('own'));
  expect(await replies).toEqual(['fine', 'failed: own']);
  const lone = submit('c');
  await tick();
  calls[3].reject(new Error('once'));
  expect([await lone, sent()]).toEqual(['failed: once', ['ab', 'a', 'b', 'c']]);
});

test('a shared call has the earliest deadline, and no signal that could end it for the others', async () => {
  const { calls, submit } = setUp();
  const early = new Deadline(500, new AbortController().signal);
  submit('a');
  submit('b', 1, early);
  await tick();
  expect(calls[0].deadline).toMatchObject({ at: early.at, signal: undefined });
});

test('an item whose time is up is not sent, and does not fail its neighbour', async () => {
  const { calls, submit, sent } = setUp();
  const replies = Promise.all([submit('a', 1, new Deadline(0)), submit('b')]);
  await tick();
  calls[0].resolve('fine');
  expect([await replies, sent()]).toEqual([[expect.stringContaining('did not answer'), 'fine'], ['b']]);
});
