import { getHeapStatistics } from 'node:v8';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readSettings } from '#gateway/config/settings.js';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { Admission } from '#gateway/pipeline/admission.js';
import { CallerTurns } from '#gateway/pipeline/caller-turns.js';
import { HeapRoom } from '#gateway/pipeline/heap-room.js';
import { Lifecycle } from '#gateway/pipeline/lifecycle.js';

const MIB = 1024 * 1024;
const FULL = expect.objectContaining({ code: 'TOO_MANY_REQUESTS' });
const admissionWith = (settings) => new Admission(readSettings(settings), new Lifecycle(), undefined);

function enterUntilRefused(admission, share) {
  const tickets = [];
  expect(() => {
    while (tickets.length < 1000) tickets.push(admission.enter(share));
  }).toThrow(FULL);
  return tickets;
}

describe('admission', () => {
  test('keeps a bounded reserve of requests for the callers who use little', () => {
    const admission = admissionWith({ MAX_REQUESTS: '160' });
    const tickets = [...'abcdef'].map((share) => enterUntilRefused(admission, share));
    expect(tickets.map(({ length }) => length)).toEqual([160, 10, 10, 10, 10, 0]);
    for (const ticket of [...tickets.flat(), ...tickets.flat()]) ticket.leave();
    expect(admission.requests).toBe(0);
    expect(enterUntilRefused(admission, 'f')).toHaveLength(160);
  });

  test("lets another caller's body in when one caller holds all the bytes", () => {
    const admission = admissionWith({ MAX_INFLIGHT_BYTES: '100', MAX_BODY_BYTES: '50' });
    for (const share of 'aab') admission.enter(share).hold(50);
    for (const share of 'abc') expect(() => admission.enter(share).hold(50)).toThrow(FULL);
    expect(admission.bytes).toBe(150);
  });

  test('adds up the parts of an import, and keeps a reserve for the import of another caller', () => {
    const admission = admissionWith({});
    const tenth = 0.04 * getHeapStatistics().heap_size_limit;
    const [first, second, other] = [...'aab'].map((share) => admission.enter(share));
    for (const part of ['rows', 'series', 'rows']) first.holdMemory(part, 2.5 * tenth);
    second.holdMemory('rows', 4.5 * tenth);
    expect(() => second.holdMemory('series', tenth)).toThrow(FULL);
    other.holdMemory('rows', 2 * tenth);
    for (const ticket of [first, other]) ticket.leave();
    second.holdMemory('series', 100 * tenth);
    expect(() => admission.enter('a').holdMemory('rows', 3 * tenth)).not.toThrow();
  });

  test('has a busy caller take turns, but not one with few requests', () => {
    const admission = admissionWith({});
    const tickets = Object.fromEntries([...'aaaaabb'].map((share) => [share, admission.enter(share)]));
    const waits = (share) => (admission.noteCaller(share), tickets[share].toBegin() !== undefined);
    expect([...'aba'].map(waits)).toEqual([false, false, true]);
  });

  test('is shared only while two callers have both been seen lately', () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => vi.useRealTimers());
    const admission = admissionWith({});
    const ticket = admission.enter('a');
    const isSharedAfter = ([ms, share]) => {
      vi.advanceTimersByTime(ms);
      admission.noteCaller(share);
      return ticket.turns() !== undefined;
    };
    // prettier-ignore
    const arrivals = [[0, 'a'], [2001, 'b'], [1000, 'a'], [999, 'a'], [2, 'a']];
    expect(arrivals.map(isSharedAfter)).toEqual([false, false, true, true, false]);
  });
});

describe('the turns of a caller', () => {
  const NEVER = new Promise(() => {});
  const later = () => new Deadline(60_000);
  /** Whether a request gives up, because it has to wait for longer than a moment. */
  const hasToWait = (join) =>
    Promise.resolve(join(new Deadline(100))).then(
      () => false,
      (error) => (expect(error).toEqual(FULL), true),
    );

  const reading = (mebibytes) => async (count) => {
    if (mebibytes === undefined) throw new Error('failed');
    count(mebibytes * MIB);
  };

  test.each([
    ['a long first result', [2], 1, true],
    ['a short first result', [1], 20, false],
    ['two long results after a short one', [1, 2, 2], 20, false],
    ['three long results after a short one', [1, 2, 2, 2], 1, true],
    ['a short result after long ones', [2, 2, 2, 1], 20, false],
    ['a failed read after a long result', [2, undefined], 1, true],
    ['no result, and one open read', [], 1, false],
    ['no result, and two open reads', [], 2, true],
  ])('with %s', async (_, results, open, waits) => {
    const turns = new CallerTurns();
    for (const mebibytes of results) await turns.read(reading(mebibytes), later()).catch(() => {});
    for (let read = 0; read < open; read++) void turns.read(() => NEVER, later());
    expect(await hasToWait((deadline) => turns.read(reading(0), deadline))).toBe(waits);
  });

  test('hold up a burst of slow reads only a few times', { tags: 'large' }, async () => {
    const turns = new CallerTurns();
    for (let read = 0; read < 100; read++) void turns.read(() => NEVER, later());
    await expect(turns.read(async () => 'begun', new Deadline(30_000))).resolves.toBe('begun');
  });

  test('make up for a busy event loop, so that bodies keep their least rate', async () => {
    const turns = new CallerTurns();
    const begun = Array.from({ length: 50 }, () => turns.toParse(2, NEVER, later()));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150);
    const nextRound = new Promise((resolve) => setImmediate(resolve, 'waited'));
    expect(await Promise.race([Promise.all(begun), nextRound])).toHaveLength(50);
  });

  test('let a body begin when the one before it ends, also if one between them gave up', async () => {
    const turns = new CallerTurns();
    let endFirst;
    await turns.toParse(60_000, new Promise((resolve) => (endFirst = resolve)), later());
    expect(await hasToWait((deadline) => turns.toParse(60_000, Promise.resolve(), deadline))).toBe(true);
    const third = turns.toParse(60_000, NEVER, later());
    endFirst();
    await expect(third).resolves.toBeUndefined();
  });

  test.each([
    ['large bodies beside another caller', 'ab', MIB, 1, true],
    ['large bodies of the only caller', 'aa', MIB, 1, false],
    ['small bodies', 'ab', 16 * 1024, 1, false],
    ['large bodies within SHARED_BODY_RATE', 'ab', MIB, 2e9, false],
  ])('with %s', async (_, callers, bytes, rate, waits) => {
    const admission = admissionWith({ SHARED_BODY_RATE: String(rate) });
    for (const share of callers) admission.noteCaller(share);
    const [first, second] = [admission.enter('a'), admission.enter('a')];
    await first.roomToParse(bytes, later());
    expect(await hasToWait((deadline) => second.roomToParse(bytes, deadline))).toBe(waits);
    for (const ticket of [first, second]) ticket.leave();
    expect(admission.requests).toBe(0);
  });
});

describe('heap room', () => {
  const claim = (share, bytes = 10 * MIB) => ({ share, bytes });

  test('lets in a large body for each of two callers, and then lets callers take turns', async () => {
    const room = new HeapRoom(512 * MIB);
    const claims = [...'aaabc'].map((share) => claim(share));
    const inside = [];
    const entered = claims.map(async (each, at) => {
      await room.take(each, new Deadline(5000));
      inside.push(at);
    });
    await entered[3];
    expect(inside).toEqual([0, 3]);
    room.free(claims[0]);
    await entered[4];
    expect(inside).toEqual([0, 3, 4]);
    for (const at of [3, 4, 1]) room.free(claims[at]);
    await Promise.all(entered);
  });

  test('never has a small body wait for a large one, and ends a wait at the deadline', async () => {
    const room = new HeapRoom(512 * MIB);
    const first = claim('a', 100 * MIB);
    expect(room.take(first, new Deadline(1000))).toBeUndefined();
    expect(room.take(claim('b', 100_000), new Deadline(1000))).toBeUndefined();
    await expect(room.take(claim('a'), new Deadline(5))).rejects.toEqual(FULL);
    room.free(first);
    expect(room.take(claim('a'), new Deadline(1000))).toBeUndefined();
  });
});
