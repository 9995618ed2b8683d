import { setTimeout as sleep } from 'node:timers/promises';
import { isIntact, MEASUREMENTS, ROWS_PER_WRITE, valuesAt } from './ledger.js';

export const DEADLINE_MS = 10_000;
/** For a client and a gateway that share their processor with four JVMs, some of them starting. */
const SLACK_MS = 2000;

export const ARCHIVE = { device: 'root.chaos.archive', rows: 150_000 };

export function tablet(device, firstTime, rowCount) {
  const timestamps = Array.from({ length: rowCount }, (_, row) => firstTime + row);
  const values = MEASUREMENTS.map((_, at) => timestamps.map((time) => valuesAt(time)[at]));
  return { device, measurements: MEASUREMENTS, dataTypes: ['INT64', 'DOUBLE'], timestamps, values };
}

/** Resolves to the whole body of a 200, and else to nothing. Every step of it has to keep the deadline. */
async function attempt(ledger, kind, client, path, body) {
  const overdue = new AbortController();
  const timed = async (step) => {
    const started = performance.now();
    const timer = setTimeout(() => overdue.abort(), DEADLINE_MS + SLACK_MS);
    try {
      return await step;
    } finally {
      clearTimeout(timer);
      ledger.slowestMs = Math.max(ledger.slowestMs, performance.now() - started);
    }
  };
  let response;
  try {
    response = await timed(client.fetch('POST', path, body, {}, overdue.signal));
    const reader = response.body.getReader();
    const chunks = [];
    for (let next; !(next = await timed(reader.read())).done;) chunks.push(next.value);
    const text = Buffer.concat(chunks).toString();
    ledger.count(`${kind}: ${response.ok ? 'done' : `${response.status} ${JSON.parse(text).code}`}`);
    if (response.ok) return text;
    if (response.status < 502 && response.status !== 429) ledger.violate(`a ${kind} got ${text}`);
  } catch {
    if (overdue.signal.aborted) ledger.violate(`a ${kind} outlived its deadline`);
    ledger.count(`${kind}: ${response ? 'broken off' : 'no connection'}`);
  }
  await sleep(200);
}

/** Writes new rows of one device, in turn as a tablet and as records, until `running` says no. */
export async function write(ledger, device, nextGateway, running) {
  for (let first = 0; running(); first += ROWS_PER_WRITE) {
    const rows = tablet(device, first, ROWS_PER_WRITE);
    const records = rows.timestamps.map((time) => ({
      time,
      values: { count: valuesAt(time)[0], level: valuesAt(time)[1] },
    }));
    const [form, body] = (first / ROWS_PER_WRITE) % 2 ? ['tablet', rows] : ['records', { device, records }];
    if (await attempt(ledger, 'write', nextGateway(), `/v1/insert/${form}`, body))
      ledger.acknowledge(device, first);
    await sleep(100);
  }
}

const PARSERS = {
  ndjson: (text) =>
    text
      .trim()
      .split('\n')
      .map((line) => Object.values(JSON.parse(line))),
  csv: (text) =>
    text
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').map((cell, at) => (at === 1 ? cell.replaceAll('"', '') : Number(cell)))),
};

/** Reads the archive again and again, in the formats that have no closing bracket to give a cut away. */
export async function read(ledger, format, nextGateway, running) {
  const paths = MEASUREMENTS.map((name) => `${ARCHIVE.device}.${name}`);
  while (running()) {
    const text = await attempt(ledger, 'read', nextGateway(), `/v1/query/raw?format=${format}`, { paths });
    if (text === undefined) continue;
    const rows = text.trim() ? PARSERS[format](text) : [];
    if (rows.length !== ARCHIVE.rows || !rows.every((row, at) => row[0] === at && isIntact(row)))
      ledger.violate(`a ${format} result of ${rows.length} rows passed as whole`);
    await sleep(200);
  }
}
