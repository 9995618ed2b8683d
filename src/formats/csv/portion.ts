import { Refusal, show } from '../../errors/faults.js';
import { readDevice } from '../../iotdb/path.js';
import { type ColumnPlace, type CsvFault, Doubt, faultAt, fileError } from './faults.js';
import type { Layout, ValueColumn } from './layout.js';
import { bare, type Row } from './records.js';
import type { TimeReader } from './time-reader.js';

/** The rows of a portion that belong to one device. */
export interface DeviceRows {
  device: string;
  rows: Row[];
  times: BigInt64Array;
  columns: ValueColumn[];
}

/** The bad rows of a portion, each with its first fault. */
export class BadRows {
  private readonly byLine = new Map<number, CsvFault>();

  get faults(): CsvFault[] {
    return [...this.byLine.values()].sort((a, b) => a.line - b.line);
  }

  get count(): number {
    return this.byLine.size;
  }

  has(line: number): boolean {
    return this.byLine.has(line);
  }

  add({ line }: Row, place: ColumnPlace | undefined, refusal: Refusal): void {
    if (refusal instanceof Doubt) throw fileError(line, place, refusal.detail);
    if (!this.byLine.has(line)) this.byLine.set(line, faultAt(line, place, refusal.detail));
  }
}

/** A row with a cell too few or too many may have all its values in the wrong columns. */
function checkShape(row: Row, { width, unnamed }: Layout, bad: BadRows): boolean {
  const { cells } = row;
  if (row.broken) {
    bad.add(
      row,
      undefined,
      new Refusal('a quote is not closed, or has text after it; write a quote in text as ""'),
    );
    return false;
  }
  if (cells.length < width) {
    const detail = `the row, which starts with ${show(bare(cells[0]))}, has ${cells.length} of the header's ${width} cells`;
    bad.add(row, { index: cells.length }, new Refusal(detail));
    return false;
  }
  let index = unnamed.find((at) => bare(cells[at]) !== '');
  for (let at = width; at < cells.length; at++) if (bare(cells[at]) !== '') index ??= at;
  if (index === undefined) return true;
  const advice = 'name the column, or put quotes around cells that hold the separator';
  bad.add(row, { index }, new Refusal(`${show(bare(cells[index]))} is under no heading; ${advice}`));
  return false;
}

function timeText({ cells }: Row, { time, clock }: Layout): string {
  return clock ? `${bare(cells[time.index])} ${bare(cells[clock.index]) || '?'}` : bare(cells[time.index]);
}

function columnsByDevice(columns: ValueColumn[]): Map<string, ValueColumn[]> {
  const byDevice = new Map<string, ValueColumn[]>();
  for (const column of columns) {
    const { device = '' } = column;
    if (!byDevice.get(device)?.push(column)) byDevice.set(device, [column]);
  }
  return byDevice;
}

/** Reads the time and the device of each row, and groups the rows that have both. */
export function groupRows(
  all: Row[],
  header: Row,
  layout: Layout,
  reader: TimeReader,
  bad: BadRows,
): DeviceRows[] {
  // Files that were joined end to end repeat their header.
  const isHeader = ({ cells }: Row) => header.cells.every((cell, at) => bare(cell) === bare(cells[at]));
  const rows = all.filter((row) => !isHeader(row) && checkShape(row, layout, bad));
  const texts = rows.map((row) => timeText(row, layout));
  reader.learn(texts);
  const groups = new Map<string, { rows: Row[]; times: bigint[] }>();
  rows.forEach((row, at) => {
    const device = layout.device ? readDevice(bare(row.cells[layout.device.index])) : '';
    if (device instanceof Refusal) {
      bad.add(row, layout.device, device);
      return;
    }
    const time = reader.read(texts[at], device);
    if (time instanceof Refusal) {
      bad.add(row, layout.time, time);
      return;
    }
    let group = groups.get(device);
    if (!group) groups.set(device, (group = { rows: [], times: [] }));
    group.rows.push(row);
    group.times.push(time);
  });
  return [...groups].flatMap(([ofRows, group]) => {
    const times = new BigInt64Array(group.times);
    const devices = layout.device ? [[ofRows, layout.values] as const] : [...columnsByDevice(layout.values)];
    return devices.map(([device, columns]) => ({ device, rows: group.rows, times, columns }));
  });
}
