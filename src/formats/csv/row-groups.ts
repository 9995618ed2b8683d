import { Refusal, show } from '../../errors/faults.js';
import { readDevice } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import { Fixable } from '../import/questions.js';
import type { Route, Router } from '../import/target.js';
import type { BadRows } from './bad-rows.js';
import { ESCAPE_CHOICES } from './escapes.js';
import type { FluxOrigins } from './flux.js';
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
  /** How many rows go to it, if all their times can be read. */
  size: number;
  /** Where its times start among those of the portion. */
  start: number;
}

/** The rows of a portion that have the right shape and good keys, and the group of each. */
interface Routed {
  rows: Row[];
  groups: OpenGroup[];
  byCells: Map<string, OpenGroup | Refusal>;
  byIdentity: Map<string, OpenGroup>;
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
  if (cells.length === width && unnamed.length === 0) return true;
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
    private readonly origins: FluxOrigins | undefined,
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
    const routed: Routed = { rows: [], groups: [], byCells: new Map(), byIdentity: new Map() };
    const maxKeys = Math.max(1, Math.floor(room / this.layout.values.length));
    let taken = 0;
    for (let end = 0; taken === end && taken < all.length; yield) {
      end = Math.min(all.length, taken + ROWS_PER_STEP);
      while (taken < end && this.routeRow(all[taken], routed, maxKeys, bad)) taken++;
    }
    const texts = yield* this.times.textsOf(routed.rows, this.header.timeIndexes);
    let count = 0;
    for (const group of routed.byIdentity.values()) {
      group.start = count;
      count += group.size;
    }
    // One array for all groups is much cheaper to make than one for each.
    const times = new BigInt64Array(count);
    for (let from = 0; from < count; from += ROWS_PER_STEP) {
      this.readTimes(routed, texts, from, times, bad);
      yield;
    }
    const groups: RowGroup[] = [];
    let timed = 0;
    for (const group of routed.byIdentity.values()) {
      const { start, rows } = group;
      if (rows.length > 0) this.close(group, times.subarray(start, start + rows.length), groups);
      timed += rows.length;
      if (groups.length % ROWS_PER_STEP === 0) yield;
    }
    return { groups, taken, timed };
  }

  /** False if the row has new keys, for which there is no room. */
  private routeRow(row: Row, routed: Routed, maxKeys: number, bad: BadRows): boolean {
    const { layout, deciding } = this;
    if (this.isHeader(row) || !checkShape(row, layout, bad)) return true;
    const key = keyOf(row, deciding);
    let group = routed.byCells.get(key);
    if (!group && routed.byCells.size === maxKeys) return false;
    if (!group) routed.byCells.set(key, (group = this.openGroup(row, routed.byIdentity)));
    if (group instanceof Refusal)
      bad.add(row, deciding.length === 1 ? layout.headings[deciding[0]] : undefined, group);
    else {
      group.size++;
      routed.rows.push(row);
      routed.groups.push(group);
    }
    return true;
  }

  /** Reads one step's times, and adds each row that has one to its group. */
  private readTimes(routed: Routed, texts: string[], from: number, times: BigInt64Array, bad: BadRows): void {
    for (let at = from; at < Math.min(texts.length, from + ROWS_PER_STEP); at++) {
      const row = routed.rows[at];
      const group = routed.groups[at];
      const series = this.tags.length > 0 ? group.identity + keyOf(row, this.tags) : group.identity;
      const time = this.times.read(texts[at], series);
      if (typeof time === 'bigint') times[group.start + group.rows.push(row) - 1] = time;
      else bad.add(row, this.layout.times[0], time);
    }
  }

  /** Files that were joined end to end repeat their header. */
  private isHeader({ cells }: Row): boolean {
    const { replaced, row, timeIndexes } = this.header;
    const names = (replaced ?? row).cells;
    if (bare(names[timeIndexes[0]]) !== bare(cells[timeIndexes[0]])) return false;
    return names.every((name, at) => bare(name) === bare(cells[at]));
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
    const { values, keys, nameColumn, typesByName } = this.layout;
    const doubt = this.origins?.check(identity, row, keys);
    if (doubt) return doubt;
    let columns = values;
    if (nameColumn && measurement !== undefined) {
      const label = bare(row.cells[nameColumn.index]);
      const stated = typesByName.get(label) ?? values[0].stated;
      const { index, name } = values[0];
      columns = values.slice();
      columns[0] = { index, name, stated, device: undefined, measurement, label };
    }
    const group = byIdentity.get(identity) ?? { device, identity, rows: [], columns, size: 0, start: 0 };
    byIdentity.set(identity, group);
    return group;
  }

  /** Headings that are full paths send the same rows to several devices. */
  private close(
    { device, identity, rows, columns }: OpenGroup,
    times: BigInt64Array,
    groups: RowGroup[],
  ): void {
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
