/** Everything that fails a run. */
export const VERDICTS = {
  lostPoint: 'Acknowledged points that were lost',
  cutResult: 'Cut results that passed as whole',
  lateReply: 'Waits past the deadline',
  liveGap: 'Gaps in live streams',
  liveRepeat: 'Repeats in live streams',
  failedInRollout: 'Requests that failed in a rolling restart',
  wrongReply: 'Wrong replies, such as a 4xx or 500 for a good request',
  noRecovery: 'Failures to recover, such as a crash or a stuck session',
};

/** How many violations of one verdict, and failures of one cause, are printed with their details. */
const PRINTED = 5;

/** Counts by name. */
class Tally extends Map {
  add(name, amount = 1) {
    this.set(name, this.of(name) + amount);
  }

  of(name) {
    return this.get(name) ?? 0;
  }
}

/** What a run has seen. */
export class Ledger {
  /** By the key of the verdict. */
  violations = new Tally();
  faults = new Tally();
  /** The failed requests, by their cause. */
  failures = new Tally();
  /** Figures that show how much was checked. */
  totals = new Tally();
  /** While this is set, any failed request is a violation. */
  inRollout = false;

  constructor(print = console.error) {
    this.print = print;
  }

  fail(cause, detail) {
    if (this.failures.of(cause) < PRINTED) this.print(`  ${cause} for ${detail.slice(0, 400)}`);
    this.failures.add(cause);
  }

  violate(verdict, detail, amount = 1) {
    if (this.violations.of(verdict) < PRINTED) this.print(`VIOLATION (${verdict}): ${detail}`);
    this.violations.add(verdict, amount);
  }
}
