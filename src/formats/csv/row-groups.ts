import { Refusal, show } from '../../errors/faults.js';
import { readDevice } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import { Fixable } from '../import/questions.js';
import type { Route, Router } from '../import/target.js';
import type { BadRows } from './bad-rows.js';
import { ESCAPE_CHOICES } from './escapes.js';
import type { Header } from './header.js';
import type { Layout, ValueColumn } from './layout.js';
import { bare, type Row } from './records.js';
import type { TimeReader } from './time-reader.js';

const ROWS_PER_STEP = 1024;

const BROKEN_QUOTE = new Fixable(
  'a quote is not closed, or has text after it; write a quote in text as "", or set escape=backslash for an export of IoTDB',
  'escape',
  ESCAPE_CHOICES,
);

/** The rows of a portion that go to the same series of one device. */
export interface RowGroup {
  device: string;
  identity: string;
  rows: Row[];
  times: BigInt64Array;
  columns: ValueColumn[];
}

interface OpenGroup extends Omit<RowGroup, 'times'> {
  times: bigint[];
}

/** A row with a cell too few or too many may have all its values in the wrong columns. */
function checkShape(row: Row, { width, unnamed }: Layout, bad: BadRows): boolean {
  const { cells } = row;
  if (row.broken) {
    bad.add(row, undefined, BROKEN_QUOTE);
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

/** Reads the time and the keys of each row under one header, and groups the rows that have both. */
export class RowGrouper {
  /** The columns whose cells decide a row's group. */
  private readonly deciding: number[];

  constructor(
    readonly header: Header,
    readonly layout: Layout,
    private readonly times: TimeReader,
    private readonly router: Router,
    /** The tags of a table, whose rows stay in one group. */
    private readonly tags: number[],
  ) {
    const { deviceColumn, keys, nameColumn } = layout;
    this.deciding = [deviceColumn, ...keys, nameColumn].flatMap((column) => column?.index ?? []);
  }

  /** It stops before a row that would bring the number of series over `room`. `taken` counts the rows before that. */
  *group(
    all: Row[],
    room: number,
    bad: BadRows,
  ): Steps<{ groups: RowGroup[]; taken: number; timed: number }> {
    const { layout, deciding } = this;
    const taken = yield* this.countFitting(all, room);
    const rows: Row[] = [];
    for (let at = 0; at < taken; at++) {
      if (!this.isHeader(all[at]) && checkShape(all[at], layout, bad)) rows.push(all[at]);
      if (at % ROWS_PER_STEP === 0) yield;
    }
    const texts = yield* this.times.textsOf(rows, this.header.timeIndexes);
    const byCells = new Map<string, OpenGroup | Refusal>();
    const byIdentity = new Map<string, OpenGroup>();
    let timed = 0;
    for (let at = 0; at < rows.length; at++) {
      if (at % ROWS_PER_STEP === 0) yield;
      const row = rows[at];
      const key = keyOf(row, deciding);
      let group = byCells.get(key);
      if (!group) byCells.set(key, (group = this.openGroup(row, byIdentity)));
      if (group instanceof Refusal) {
        bad.add(row, deciding.length === 1 ? layout.headings[deciding[0]] : undefined, group);
        continue;
      }
      const time = this.times.read(
        texts[at],
        this.tags.length > 0 ? key + keyOf(row, this.tags) : group.identity,
      );
      if (time instanceof Refusal) {
        bad.add(row, layout.times[0], time);
        continue;
      }
      group.rows.push(row);
      group.times.push(time);
      timed++;
    }
    const groups: RowGroup[] = [];
    for (const group of byIdentity.values()) {
      if (group.rows.length > 0) this.close(group, groups);
      yield;
    }
    return { groups, taken, timed };
  }

  private *countFitting(rows: Row[], room: number): Steps<number> {
    const groups = Math.max(1, Math.floor(room / this.layout.values.length));
    if (this.deciding.length === 0 || rows.length <= groups) return rows.length;
    const keys = new Set<string>();
    for (let at = 0; at < rows.length; at++) {
      if (keys.add(keyOf(rows[at], this.deciding)).size > groups) return at;
      if (at % ROWS_PER_STEP === 0) yield;
    }
    return rows.length;
  }

  /** Files that were joined end to end repeat their header. */
  private isHeader({ cells }: Row): boolean {
    const { replaced, row, timeIndexes } = this.header;
    const names = (replaced ?? row).cells;
    const same = (at: number) => bare(names[at]) === bare(cells[at]);
    return same(timeIndexes[0]) && names.every((_, at) => same(at));
  }

  private routeOf({ cells }: Row): Route | Refusal {
    const { base, deviceColumn, keys, nameColumn } = this.layout;
    const device = deviceColumn ? readDevice(bare(cells[deviceColumn.index])) : base;
    if (device instanceof Refusal) return device;
    if (keys.length === 0 && !nameColumn)
      return { device: device ?? '', measurement: undefined, identity: device ?? '' };
    const nodes = keys.map(({ index }) => bare(cells[index]));
    // A series of InfluxDB need not have every tag.
    const present = this.header.implied ? nodes.filter(Boolean) : nodes;
    return this.router.route(device, present, nameColumn && bare(cells[nameColumn.index]));
  }

  private openGroup(row: Row, byIdentity: Map<string, OpenGroup>): OpenGroup | Refusal {
    const route = this.routeOf(row);
    if (route instanceof Refusal) return route;
    const { device, measurement, identity } = route;
    const { values, nameColumn, typesByName } = this.layout;
    let columns = values;
    if (nameColumn && measurement !== undefined) {
      const label = bare(row.cells[nameColumn.index]);
      const stated = typesByName.get(label) ?? values[0].stated;
      columns = values.with(0, { ...values[0], measurement, label, stated });
    }
    const group = byIdentity.get(identity) ?? { device, identity, rows: [], times: [], columns };
    byIdentity.set(identity, group);
    return group;
  }

  /** Headings that are full paths send the same rows to several devices. */
  private close({ device, identity, rows, times: list, columns }: OpenGroup, groups: RowGroup[]): void {
    const times = new BigInt64Array(list);
    if (this.layout.kind !== 'paths') {
      groups.push({ device, identity, rows, times, columns });
      return;
    }
    const byDevice = new Map<string, ValueColumn[]>();
    for (const column of columns)
      if (!byDevice.get(column.device ?? device)?.push(column))
        byDevice.set(column.device ?? device, [column]);
    for (const [own, some] of byDevice)
      groups.push({ device: own, identity: own, rows, times, columns: some });
  }
}

function keyOf({ cells }: Row, columns: number[]): string {
  if (columns.length <= 1) return columns.length === 0 ? '' : cells[columns[0]];
  return columns.map((index) => cells[index]).join('\0');
}
