import { withFlags } from './import-flags.js';
import type { Reply } from './import-upload.js';

const MAX_LISTED = 20;

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

function listed(lines: string[], total = lines.length): string[] {
  const shown = lines.slice(0, MAX_LISTED);
  return total > shown.length
    ? [...shown, `… and ${(total - shown.length).toLocaleString('en')} more`]
    : shown;
}

function howRead({ detected }: Reply): string[] {
  if (!detected) return [];
  const { encoding, separator, decimal, timeColumn, timeFormat = 'no rows', timeZone } = detected;
  const types = Object.entries(detected.types).map(([name, type]) => `${name} ${type}`);
  return [
    `Read as ${encoding}, separator ${JSON.stringify(separator)}, decimal ${decimal}; ` +
      `time in ${JSON.stringify(timeColumn)} (${timeFormat}, ${timeZone})`,
    ...(types.length > 0 ? [`Types: ${listed(types).join(', ')}`] : []),
  ];
}

/** What became of one file, for a terminal. */
export function summarize(file: string, reply: Reply, seconds: number): string {
  const { status, detail = '', written = 0, rows = 0, skipped = 0 } = reply;
  const { warnings = [], errors = [], rejected = [] } = reply;
  const outcome =
    status === 200
      ? `${counted(written, 'point')} from ${counted(rows, 'row')} in ${seconds.toFixed(1)} s` +
        (skipped > 0 ? `; ${counted(skipped, 'bad row')} left out` : '')
      : `FAILED: ${withFlags(detail)}`;
  const faults = errors
    .map(({ pointer = '', name, detail }) => `${pointer}${name ? ` (${name})` : ''}: ${detail ?? ''}`)
    .filter((fault) => fault.startsWith('line') && !detail.startsWith(fault));
  const losses = rejected.map(
    ({ device, measurement, points, reason }) =>
      `${device}.${measurement}: ${counted(points, 'point')}: ${reason}`,
  );
  const notes = [
    ...howRead(reply),
    ...warnings.map((warning) => `Note: ${withFlags(warning)}`),
    ...listed(faults.map(withFlags), status === 200 ? skipped : faults.length),
    ...listed(losses),
  ];
  // A file's own text must not reach the terminal as control codes.
  return [`${file}: ${outcome}`, ...notes].map((line) => line.replace(/\p{Cc}/gu, '\ufffd')).join('\n  ');
}
