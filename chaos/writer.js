import { isIntact, MEASUREMENTS, timesIn } from './rows.js';
import { pause, retry } from './waiting.js';

const WRITES_PER_READ_BACK = 500;

/** Writes new rows in one of the forms of write-forms.js, and checks later that the acknowledged ones exist. */
export class Writer {
  /** The time ranges that were acknowledged, in order. */
  acknowledged = [];

  constructor(caller, form) {
    this.caller = caller;
    this.form = form;
  }

  prepare(client) {
    return retry(`create the series of ${this.caller.name}`, () => this.form.prepare(client));
  }

  /** A write that fails is not sent again, so a later one cannot hide a loss. */
  async run(stop) {
    const { rowsPerWrite, pauseMs } = this.form;
    for (let start = 1; !stop.aborted; start += rowsPerWrite) {
      await this.write({ start, end: start + rowsPerWrite });
      await pause(pauseMs, stop);
    }
  }

  async write(range) {
    const { caller } = this;
    const reply = await caller.send(this.form.request(range));
    if (!reply) return;
    const points = (range.end - range.start) * MEASUREMENTS.length;
    if (JSON.parse(reply).written !== points)
      caller.ledger.violate('wrongReply', `${caller.name} sent ${points} points and got ${reply}`);
    this.acknowledged.push(range);
  }

  /** A replica may lag behind, so missing rows are asked for again until `patienceMs` is over. */
  async audit(client, patienceMs) {
    const { ledger, name } = this.caller;
    const end = performance.now() + patienceMs;
    for (let at = 0; at < this.acknowledged.length; at += WRITES_PER_READ_BACK) {
      const times = this.acknowledged.slice(at, at + WRITES_PER_READ_BACK).flatMap(timesIn);
      let missing = await this.missingOf(client, times);
      while (missing.length > 0 && performance.now() < end) {
        await pause(1000);
        missing = await this.missingOf(client, missing);
      }
      ledger.totals.add('Acknowledged points that were checked', times.length * MEASUREMENTS.length);
      if (missing.length === 0) continue;
      const detail = `${name} lacks ${missing.length} rows, from the time ${missing[0]} on`;
      ledger.violate('lostPoint', detail, missing.length * MEASUREMENTS.length);
    }
  }

  async missingOf(client, times) {
    const range = { start: times[0], end: times.at(-1) + 1 };
    const rows = await retry(`read ${this.caller.name} back`, () => this.form.readBack(client, range));
    const intact = new Set(rows.filter(isIntact).map(([time]) => time));
    return times.filter((time) => !intact.has(time));
  }
}
