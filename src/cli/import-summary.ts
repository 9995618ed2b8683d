import { asFlags, withFlags } from './import-flags.js';
import type { Reply } from './import-upload.js';

const MAX_LISTED = 20;

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A value that a later row of the file replaced, or repeated, is no point of its own. */
export function storedPoints({ written = 0, overwritten = 0, duplicates = 0, preview }: Reply): number {
  return Math.max(0, (preview?.points ?? written) - overwritten - duplicates);
}

function listed(lines: string[], total = lines.length): string[] {
  const shown = lines.slice(0, MAX_LISTED);
  return total > shown.length
    ? [...shown, `… and ${(total - shown.length).toLocaleString('en')} more`]
    : shown;
}

function howRead({ detected }: Reply): string[] {
  if (!detected?.timeColumn) return [];
  const { sheet, encoding, separator, decimal, timeColumn, timeFormat = 'no rows', timeZone } = detected;
  const types = Object.entries(detected.types).map(([name, type]) => `${name} ${type}`);
  return [
    (sheet === undefined
      ? `Read as ${encoding}, separator ${JSON.stringify(separator)}, decimal ${decimal}; `
      : `Read the sheet ${JSON.stringify(sheet)}; `) +
      `time in ${JSON.stringify(timeColumn)} (${timeFormat}, ${timeZone})`,
    ...(types.length > 0 ? [`Types: ${listed(types).join(', ')}`] : []),
  ];
}

function tableOf({ preview }: Reply): string[] {
  if (!preview || preview.rows.length === 0) return [];
  const rows = [preview.columns, ...preview.rows].map((row) => row.map((cell) => cell ?? ''));
  const widths = preview.columns.map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at]))
      .join('  ')
      .trimEnd(),
  );
}

function choicesOf({ question }: Reply): string[] {
  if (!question) return [];
  const choices = question.choices.map(({ label, options }) => `${asFlags(options)}   (${label})`);
  const isOffered = question.choices.some(({ options }) => question.option in options);
  return isOffered ? choices : [withFlags(`Answer with ${question.option}.`), ...choices];
}

function outcomeOf(reply: Reply, seconds: number): string {
  const { status, detail = '', rows, skipped = 0, overwritten = 0, preview, question } = reply;
  if (status !== 200) return `FAILED: ${withFlags(detail)}`;
  if (question) return `QUESTION: ${question.text}`;
  const points =
    counted(storedPoints(reply), 'point') + (rows === undefined ? '' : ` from ${counted(rows, 'row')}`);
  return [
    preview
      ? `would store ${points}${preview.complete ? '' : ' of its first part'}`
      : `${points} in ${seconds.toFixed(1)} s`,
    overwritten > 0 && `${counted(overwritten, 'earlier value')} overwritten`,
    skipped > 0 && `${counted(skipped, 'bad row')}${preview ? '' : ' left out'}`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** What became of one file, for a terminal. */
export function summarize(file: string, reply: Reply, seconds: number): string {
  const { status, detail = '', skipped = 0 } = reply;
  const { warnings = [], errors = [], rejected = [] } = reply;
  const faults = errors
    .map(({ pointer = '', name, detail }) => `${pointer}${name ? ` (${name})` : ''}: ${detail ?? ''}`)
    .filter((fault) => fault.startsWith('line') && !detail.startsWith(fault));
  const losses = rejected.map(
    ({ device, measurement, points, reason }) =>
      `${device}.${measurement}: ${counted(points, 'point')}: ${reason}`,
  );
  const notes = [
    ...choicesOf(reply),
    ...howRead(reply),
    ...warnings.map((warning) => `Note: ${withFlags(warning)}`),
    ...listed(faults.map(withFlags), status === 200 ? skipped : faults.length),
    ...listed(losses),
    ...tableOf(reply),
  ];
  // A file's own text must not reach the terminal as control codes.
  return [`${file}: ${outcomeOf(reply, seconds)}`, ...notes]
    .map((line) => line.replace(/\p{Cc}/gu, '\ufffd'))
    .join('\n  ');
}
