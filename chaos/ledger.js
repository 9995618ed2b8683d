export const ROWS_PER_WRITE = 50;
export const MEASUREMENTS = ['count', 'level'];

/** The values of a row follow from its time, so that any reader can check them. */
export const valuesAt = (time) => [String(2n ** 60n + BigInt(time)), time / 7];

export function isIntact([time, ...values]) {
  return values.every((value, at) => value === valuesAt(time)[at]);
}

/** What a run has seen. Any entry of `violations` fails it. */
export class Ledger {
  violations = [];
  outcomes = new Map();
  slowestMs = 0;
  /** By device: the first time of each write that was acknowledged. */
  acknowledged = new Map();

  count(outcome) {
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
  }

  violate(what) {
    if (this.violations.push(what) <= 20) console.error(`VIOLATION: ${what}`);
  }

  acknowledge(device, firstTime) {
    if (!this.acknowledged.has(device)) this.acknowledged.set(device, []);
    this.acknowledged.get(device).push(firstTime);
  }

  /** Reads every device back, and returns how many acknowledged points there were and how many are missing. */
  async audit(client) {
    const totals = { points: 0, missing: 0 };
    for (const [device, writes] of this.acknowledged) {
      const rows = await client.rows(MEASUREMENTS.map((name) => `${device}.${name}`));
      const intact = new Set(rows.filter(isIntact).map(([time]) => time));
      for (const first of writes)
        for (let time = first; time < first + ROWS_PER_WRITE; time++) {
          totals.points += MEASUREMENTS.length;
          if (!intact.has(time)) totals.missing += MEASUREMENTS.length;
        }
    }
    return totals;
  }
}
