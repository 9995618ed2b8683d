import { pathsOf, valuesAt } from './rows.js';
import { pause } from './waiting.js';
import { tablets } from './write-forms.js';
import { Writer } from './writer.js';

const NEW_ROWS_PER_WRITE = 5;
const PAUSE_MS = 200;

/** Follows one device as Server-Sent Events, and resumes by cursor whenever the stream ends. */
export class Follower {
  cursor = undefined;

  constructor(caller, device, { batch }) {
    Object.assign(this, { caller, batch, paths: pathsOf(device) });
    /** For each series, the time of the point that has to come next. */
    this.expected = this.paths.map(() => 0);
  }

  async run(stop) {
    while (!stop.aborted) await this.follow(stop);
  }

  async follow(signal) {
    const query = new URLSearchParams([
      ...this.paths.map((path) => ['paths', path]),
      ['since', 0],
      ['batch', this.batch],
    ]);
    const { caller, cursor } = this;
    const headers = cursor && { 'last-event-id': cursor };
    let opened = false;
    let rest = '';
    await caller.receive({ method: 'GET', path: `/v1/query/live?${query}`, headers, signal }, (chunk) => {
      if (!opened) {
        opened = true;
        caller.succeeded++;
        if (cursor) caller.ledger.totals.add('Live streams that were resumed by cursor');
      }
      // As in a browser, an event counts only once its empty line has arrived.
      const events = (rest + Buffer.from(chunk).toString()).split('\n\n');
      rest = events.pop();
      for (const event of events) this.takeEvent(event);
    });
  }

  takeEvent(text) {
    const { id, event, data } = Object.fromEntries(text.split('\n').map((line) => line.split(/: (.*)/, 2)));
    this.cursor = id ?? this.cursor;
    if (!data) return;
    const content = JSON.parse(data);
    if (event !== 'error') for (const point of [content].flat()) this.takePoint(point);
    // This is how a gateway that shuts down sends its streams to another one.
    else if (content.code !== 'SHUTTING_DOWN') this.caller.noteProblem(content);
  }

  takePoint({ path, time, value }) {
    const { ledger, name } = this.caller;
    const series = this.paths.indexOf(path);
    const expected = this.expected[series];
    if (time !== expected)
      ledger.violate(
        time > expected ? 'liveGap' : 'liveRepeat',
        `${name} got ${path} at ${time}, not ${expected}`,
      );
    if (value !== valuesAt(time)[series])
      ledger.violate('wrongReply', `${name} got ${value} for ${path} at ${time}`);
    this.expected[series] = Math.max(expected, time + 1);
    this.caller.servedAt = performance.now();
    ledger.totals.add('Live points that were checked');
  }
}

/**
 * Writes the device that the followers read. IoTDB copies writes to its replicas later, so after a
 * failover an old point can appear after a newer one, and a stream does not send such a point. Each write
 * therefore repeats the rows that a follower still lacks. A gap can then only be the gateway's fault.
 */
export class LiveSource {
  constructor(caller, device, followers) {
    Object.assign(this, { caller, followers, writer: new Writer(caller, tablets(device)) });
  }

  prepare(client) {
    return this.writer.prepare(client);
  }

  async run(stop) {
    for (let end = 1 + NEW_ROWS_PER_WRITE; !stop.aborted; end += NEW_ROWS_PER_WRITE) {
      const start = Math.min(...this.followers.flatMap(({ expected }) => expected));
      await this.writer.write({ start, end });
      await pause(PAUSE_MS, stop);
    }
  }
}
