import type { Result } from '../api.js';
import type { Clock } from '../plot/clock.js';
import { isNumeric, type Point } from '../plot/line.js';

export const numericColumns = ({ columns }: Result) =>
  columns.flatMap(({ type }, at) => (isNumeric(type) ? at : []));

const timeColumn = ({ columns }: Result) => columns.findIndex(({ type }) => type === 'TIMESTAMP');

export const isPlottable = (result: Result) =>
  result.rows.length > 0 && timeColumn(result) >= 0 && numericColumns(result).length > 0;

/**
 * The points of some columns, by the name of their line. If times repeat, the rows belong to several
 * devices, and the text columns tell them apart.
 */
export function linesOf(result: Result, plotted: number[], clock: Clock): Map<string, Point[]> {
  const { columns, rows } = result;
  const timeAt = timeColumn(result);
  const timesRepeat = new Set(rows.map((row) => row[timeAt])).size < rows.length;
  const isText = (type: string) => type === 'TEXT' || type === 'STRING';
  const labels = columns.flatMap(({ name, type }, at) =>
    isText(type) && (timesRepeat || name === 'Device') ? at : [],
  );
  const lines = new Map<string, Point[]>();
  for (const row of rows) {
    const time = clock.read(String(row[timeAt]));
    if (time === undefined) continue;
    const device = labels.map((at) => String(row[at])).join(', ');
    for (const at of plotted) {
      if (row[at] === null) continue;
      const name = device ? `${columns[at].name} (${device})` : columns[at].name;
      const points = lines.get(name) ?? [];
      if (points.push({ time, value: row[at] }) === 1) lines.set(name, points);
    }
  }
  for (const points of lines.values()) points.sort((a, b) => Number(a.time - b.time));
  return lines;
}
