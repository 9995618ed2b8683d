import { getHeapStatistics } from 'node:v8';
import { describe, expect, test } from 'vitest';
import { readSettings } from '#gateway/config/settings.js';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { Admission } from '#gateway/pipeline/admission.js';
import { ExportLine } from '#gateway/pipeline/export-line.js';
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
    for (const share of 'aaaaab') admission.enter(share);
    expect(['b', 'a'].map((share) => admission.lineIfCrowding(share) !== undefined)).toEqual([false, true]);
  });
});

describe('the line of a caller that exports', () => {
  test('is needed after three long replies in a row, and until a short one', () => {
    const line = new ExportLine();
    const needed = [2, 2, 0, 2, 2, 2, 2, 1].map((size) => (line.noteReply(size * MIB), line.isNeeded));
    expect(needed).toEqual([false, false, false, false, false, true, true, false]);
  });

  test('lets a request begin when the one before it ends, also if one between them gave up', async () => {
    const line = new ExportLine();
    let endFirst;
    await line.join(new Promise((resolve) => (endFirst = resolve)), new Deadline(5000));
    const second = line.join(Promise.resolve(), new Deadline(10));
    let thirdBegan = false;
    const third = line.join(Promise.resolve(), new Deadline(5000)).then(() => (thirdBegan = true));
    await expect(second).rejects.toEqual(FULL);
    expect(thirdBegan).toBe(false);
    endFirst();
    await third;
  });

  test('does not wait for a request that never ends', async () => {
    const line = new ExportLine();
    await line.join(new Promise(() => {}), new Deadline(5000));
    await expect(line.join(Promise.resolve(), new Deadline(10_000))).resolves.toBeUndefined();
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
