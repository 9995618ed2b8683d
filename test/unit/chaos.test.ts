// A verdict that cannot fail proves nothing. Here a fake gateway breaks each promise that the chaos run checks.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Caller } from '../../chaos/caller.js';
import { FAULTS } from '../../chaos/faults.js';
import { Ledger } from '../../chaos/ledger.js';
import { Follower } from '../../chaos/live.js';
import { planFaults } from '../../chaos/plan.js';
import { Reader } from '../../chaos/reader.js';
import { timesIn, valuesAt } from '../../chaos/rows.js';
import { tablets } from '../../chaos/write-forms.js';
import { Writer } from '../../chaos/writer.js';
import { Client } from '../support/client.js';

const DEVICE = 'root.fake.device';
const rowAt = (time) => [time, ...valuesAt(time)];

async function fakeGateway(answer, deadlineMs = 30_000) {
  const server = createServer((request, response) =>
    request.resume().on('end', () => answer(response, request)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const client = new Client(`http://127.0.0.1:${server.address().port}`);
  const ledger = new Ledger(() => undefined);
  const route = { pick: () => ({ client, clock: () => performance.now() }) };
  const caller = new Caller('the client', route, { ledger, deadlineMs, slackMs: 0 });
  return { client, caller, ledger, violations: () => Object.fromEntries(ledger.violations) };
}

const sendJson = (response, body, status = 200) =>
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));

test.each([
  ['is whole', [rowAt(1), rowAt(2)], {}],
  ['lacks a row', [rowAt(1)], { lostPoint: 2 }],
  ['has a rounded value', [rowAt(1), [2, valuesAt(2)[0], 0.2857]], { lostPoint: 2 }],
])('judges an acknowledged write that %s', async (_, rows, expected) => {
  const { client, caller, violations } = await fakeGateway((response, { url }) =>
    sendJson(response, url.includes('insert') ? { written: 4 } : { rows }),
  );
  const writer = new Writer(caller, tablets(DEVICE));
  await writer.write({ start: 1, end: 3 });
  await writer.audit(client, 0);
  expect(violations()).toEqual(expected);
});

describe.each([
  ['csv', 'Time,serial,ratio\n', (row) => row.join()],
  ['ndjson', '', ([time, serial, ratio]) => JSON.stringify({ time, serial, ratio })],
])('a result in %s', (format, header, print) => {
  const text = (end) =>
    header +
    timesIn({ start: 0, end })
      .map((time) => `${print(rowAt(time))}\n`)
      .join('');

  test.each([
    ['whole', (response) => response.end(text(3)), {}],
    ['broken off', (response) => response.write(text(2), () => response.destroy()), {}],
    ['cut after a row', (response) => response.end(text(2)), { cutResult: 1 }],
    ['cut within a row', (response) => response.end(text(3).slice(0, -4)), { cutResult: 1 }],
  ])('is judged when it is %s', async (_, answer, expected) => {
    const answers = [(response) => response.end(text(3)), answer];
    const { caller, violations } = await fakeGateway((response) => answers.shift()(response));
    const reader = new Reader(caller, format, { device: DEVICE, rows: 3 });
    await reader.read();
    await reader.read();
    expect(violations()).toEqual(expected);
  });
});

test.each([
  ['never begins', () => undefined],
  ['stalls', (response) => response.write('{')],
])('finds a reply that %s late', async (_, answer) => {
  const { caller, violations } = await fakeGateway(answer, 100);
  await caller.send({ path: '/', body: {} });
  expect(violations()).toEqual({ lateReply: 1 });
});

test.each([
  [503, false, {}],
  [503, true, { failedInRollout: 1 }],
  [500, false, { wrongReply: 1 }],
  [400, false, { wrongReply: 1 }],
])('judges the status %i, when inRollout is %s', async (status, inRollout, expected) => {
  const { caller, ledger, violations } = await fakeGateway((response) =>
    sendJson(response, { status }, status),
  );
  ledger.inRollout = inRollout;
  await caller.send({ path: '/', body: {} });
  expect(violations()).toEqual(expected);
});

test.each([
  ['at its cursor', 1, {}],
  ['too late', 2, { liveGap: 1 }],
  ['too early', 0, { liveRepeat: 1 }],
])('judges a live stream that resumes %s', async (_, resumedAt, expected) => {
  const { caller, violations } = await fakeGateway((response, { headers }) => {
    const time = headers['last-event-id'] === 'after-0' ? resumedAt : 0;
    const point = { path: `${DEVICE}.ratio`, time, value: valuesAt(time)[1] };
    response.end(`id: after-${time}\ndata: ${JSON.stringify(point)}\n\nid: unfinished\n`);
  });
  const follower = new Follower(caller, DEVICE, { batch: false });
  await follower.follow();
  await follower.follow();
  expect(violations()).toEqual(expected);
});

test('a plan follows from its seed, begins with every kind, and gives each its share', () => {
  const plan = planFaults(FAULTS, 200, 1);
  expect(planFaults(FAULTS, 15, 1)).toEqual(plan.slice(0, 15));
  expect(planFaults(FAULTS, 200, 2)).not.toEqual(plan);
  expect(plan.slice(0, FAULTS.length).map(({ kind }) => kind)).toEqual(FAULTS);
  for (const kind of FAULTS) expect(plan.filter((draw) => draw.kind === kind)).toHaveLength(5 * kind.share);
});
