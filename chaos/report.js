import { FAULTS } from './faults.js';
import { VERDICTS } from './ledger.js';

const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;

function markdownTable(header, rows) {
  const texts = [header, ...rows].map((row) => row.map((cell) => cell.toLocaleString('en-US')));
  const widths = header.map((_, at) => Math.max(...texts.map((row) => row[at].length)));
  texts.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  return texts.map((row) => `| ${row.map((text, at) => text.padEnd(widths[at])).join(' | ')} |`).join('\n');
}

/** The figures of a run, as Markdown for docs/reference/reliability.md. */
export function report({ ledger, workload, seed, deadlineMs, audited }) {
  const faults = FAULTS.map(({ name }) => [name, ledger.faults.of(name)]);
  const count = faults.reduce((sum, [, times]) => sum + times, 0);
  const minutes = (performance.now() / 60_000).toFixed(1);
  const verdicts = Object.entries(VERDICTS).map(([key, text]) => [
    text,
    key === 'lostPoint' && !audited ? 'not checked' : ledger.violations.of(key),
  ]);
  const clients = (workload?.callers ?? []).map(({ name, succeeded, failed, longestWaitMs }) => [
    name,
    succeeded,
    failed,
    seconds(longestWaitMs),
  ]);
  return [
    `${count} faults in ${minutes} minutes, with seed ${seed} and a deadline of ${seconds(deadlineMs)}.`,
    markdownTable(['Fault', 'Times'], faults),
    markdownTable(['Figure', 'Count'], [...verdicts, ...[...ledger.totals].sort()]),
    markdownTable(['Client', 'Requests that succeeded', 'Requests that failed', 'Longest wait'], clients),
    markdownTable(['Cause of failure', 'Requests'], [...ledger.failures].sort()),
  ].join('\n\n');
}
