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
import { bare, isPlain, isQuoted } from './records.js';
import type { Section } from './row-file.js';
import type { Row, RowTable } from './row-table.js';
import type { TimeReader } from './time-reader.js';

const ROWS_PER_STEP = 1024;

const BROKEN_QUOTE = new Fixable(
  'a quote is not closed, or has text after it',
  'write a quote in text as "", or set escape=backslash for an export of IoTDB',
  'escape',
  ESCAPE_CHOICES,
);

/** The rows of a portion that go to the same series of one device. */
export interface RowGroup {
  device: string;
  identity: string;
  /** The numbers of its rows in the portion's table. */
  rows: Uint32Array;
  lines: Float64Array;
  times: BigInt64Array;
  columns: ValueColumn[];
}

interface OpenGroup extends Pick<RowGroup, 'device' | 'identity' | 'columns'> {
  /** Its position among the groups of the section. */
  number: number;
  /** How many rows go to it, if all their times can be read. */
  size: number;
  /** Where its rows start and end among the grouped rows of the section. */
  start: number;
  end: number;
}

/** One combination of cells in the columns that decide a row's group. */
interface Key {
  /** The first row that has it. */
  row: number;
  group: OpenGroup | Refusal;
  /** The key that came after it last time. Files mostly go round their keys in one order, or keep to one. */
  follower: Key | undefined;
}

/** The rows of a section that have the right shape and good keys, and the number of each one's group. */
class Routed {
  length = 0;
  readonly rows: Uint32Array;
  readonly groupNumbers: Uint32Array;
  readonly groups: OpenGroup[] = [];
  readonly byIdentity = new Map<string, OpenGroup>();
  readonly keys = new Map<string, Key>();
  lastKey: Key | undefined;

  constructor(
    readonly table: RowTable,
    rowCount: number,
    readonly maxKeys: number,
    readonly bad: BadRows,
  ) {
    this.rows = new Uint32Array(rowCount);
    this.groupNumbers = new Uint32Array(rowCount);
  }
}

/** Arrays that all groups share, which is much cheaper than some for each. */
type Grouped = Pick<RowGroup, 'rows' | 'lines' | 'times'>;

/** A row with a cell too few or too many may have all its values in the wrong columns. */
function checkShape(table: RowTable, row: number, { width, unnamed }: Layout, bad: BadRows): boolean {
  const count = table.widthOf(row);
  if (count === width && unnamed.length === 0) return true;
  const line = table.lineOf(row);
  const textAt = (column: number) => bare(table.cell(row, column));
  if (count === 0) bad.add(line, undefined, BROKEN_QUOTE);
  else if (count < width) {
    const detail = `the row, which starts with ${show(textAt(0))}, has ${count} of the header's ${width} cells`;
    bad.add(line, { index: count }, new Refusal(detail));
  } else {
    let index = unnamed.find((at) => textAt(at) !== '');
    for (let at = width; at < count && index === undefined; at++) if (textAt(at) !== '') index = at;
    if (index === undefined) return true;
    const advice = 'name the column, or put quotes around cells that hold the separator';
    bad.add(line, { index }, new Refusal(`${show(textAt(index))} is under no heading; ${advice}`));
  }
  return false;
}

/** Reads the time and the keys of each row under one header, and groups the rows that have both. */
export class RowGrouper {
  /** The columns whose cells decide a row's group. */
  private readonly deciding: number[];
  /** The names as the file has them. */
  private readonly names: string[];
  /** The code of the first character of the time column's name. */
  private readonly timeInitial: number;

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
    this.names = (header.replaced ?? header.row).cells.map(bare);
    this.timeInitial = this.names.at(header.timeIndexes[0])?.charCodeAt(0) ?? 0;
  }

  /** It stops before a row that would bring the number of series over `room`. `end` is that row. */
  *group(
    table: RowTable,
    { from, to }: Section,
    room: number,
    bad: BadRows,
    /** It hears how many groups there are so far. */
    onGrowth: (groups: number) => void,
  ): Steps<{ groups: RowGroup[]; end: number; timed: number }> {
    const routed = new Routed(
      table,
      to - from,
      Math.max(1, Math.floor(room / this.layout.values.length)),
      bad,
    );
    let end = from;
    for (let stepEnd = from; end === stepEnd && end < to; yield) {
      stepEnd = Math.min(to, end + ROWS_PER_STEP);
      end = this.routeRows(routed, end, stepEnd);
      onGrowth(routed.keys.size || routed.groups.length);
    }
    const texts = yield* this.times.textsOf(
      table,
      routed.rows.subarray(0, routed.length),
      this.header.timeIndexes,
    );
    let count = 0;
    for (const group of routed.groups) {
      group.start = group.end = count;
      count += group.size;
    }
    const grouped = {
      rows: new Uint32Array(count),
      lines: new Float64Array(count),
      times: new BigInt64Array(count),
    };
    for (let at = 0; at < count; at += ROWS_PER_STEP) {
      this.readTimes(routed, texts, at, grouped);
      yield;
    }
    const groups: RowGroup[] = [];
    let timed = 0;
    for (const group of routed.groups) {
      if (group.end > group.start) this.close(group, grouped, groups);
      timed += group.end - group.start;
      if (group.number % ROWS_PER_STEP === 0) yield;
    }
    return { groups, end, timed };
  }

  /** Gives `to`, or else the first row with new keys for which there is no room. */
  private routeRows(routed: Routed, from: number, to: number): number {
    const { layout, deciding } = this;
    const { table, bad } = routed;
    for (let row = from; row < to; row++) {
      if (this.isHeader(table, row) || !checkShape(table, row, layout, bad)) continue;
      const group = this.keyOf(routed, row)?.group;
      if (!group) return row;
      if (group instanceof Refusal)
        bad.add(table.lineOf(row), deciding.length === 1 ? layout.headings[deciding[0]] : undefined, group);
      else {
        group.size++;
        routed.rows[routed.length] = row;
        routed.groupNumbers[routed.length++] = group.number;
      }
    }
    return to;
  }

  private keyOf(routed: Routed, row: number): Key | undefined {
    const { table, keys, lastKey } = routed;
    let key = lastKey?.follower;
    if (!key || !table.agree(row, key.row, this.deciding)) {
      const cells = joinCells(table, row, this.deciding);
      key = keys.get(cells);
      if (!key && keys.size === routed.maxKeys) return undefined;
      if (!key)
        keys.set(cells, (key = { row, group: this.openGroup(table.row(row), routed), follower: undefined }));
      if (lastKey) lastKey.follower = key;
    }
    return (routed.lastKey = key);
  }

  /** Reads one step's times, and adds each row that has one to its group. */
  private readTimes(routed: Routed, texts: string[], from: number, { rows, lines, times }: Grouped): void {
    const { table } = routed;
    for (let at = from; at < Math.min(texts.length, from + ROWS_PER_STEP); at++) {
      const row = routed.rows[at];
      const group = routed.groups[routed.groupNumbers[at]];
      const series =
        this.tags.length > 0 ? group.identity + joinCells(table, row, this.tags) : group.identity;
      const time = this.times.read(texts[at], series);
      if (typeof time === 'bigint') {
        rows[group.end] = row;
        lines[group.end] = table.lineOf(row);
        times[group.end++] = time;
      } else routed.bad.add(table.lineOf(row), this.layout.times[0], time);
    }
  }

  /** Files that were joined end to end repeat their header. */
  private isHeader(table: RowTable, row: number): boolean {
    const first = table.firstCode(row, this.header.timeIndexes[0]);
    if (isPlain(first) && first !== this.timeInitial) return false;
    return this.names.every((name, at) => name === bare(table.cell(row, at)));
  }

  /** InfluxDB writes the spaces at the end of a tag without quotes. */
  private textOf(cell: string): string {
    if (!this.header.implied) return bare(cell);
    return isQuoted(cell) ? cell.slice(1) : cell;
  }

  private routeOf({ cells }: Row): Route | Refusal {
    const { base, deviceColumn, keys, nameColumn } = this.layout;
    const device = deviceColumn ? readDevice(bare(cells[deviceColumn.index])) : base;
    if (device instanceof Refusal) return device;
    if (keys.length === 0 && !nameColumn)
      return { device: device ?? '', measurement: undefined, identity: device ?? '' };
    const nodes = keys.map(({ index }) => this.textOf(cells[index]));
    // A series of InfluxDB need not have every tag.
    const present = this.header.implied ? nodes.filter(Boolean) : nodes;
    return this.router.route(device, present, nameColumn && this.textOf(cells[nameColumn.index]));
  }

  private openGroup(row: Row, { groups, byIdentity }: Routed): OpenGroup | Refusal {
    const route = this.routeOf(row);
    if (route instanceof Refusal) return route;
    const { device, measurement, identity } = route;
    const { values, keys, nameColumn, typesByName } = this.layout;
    const doubt = this.origins?.check(identity, row, keys);
    const known = doubt ?? byIdentity.get(identity);
    if (known) return known;
    let columns = values;
    if (nameColumn && measurement !== undefined) {
      const label = bare(row.cells[nameColumn.index]);
      const stated = typesByName.get(label) ?? values[0].stated;
      const { index, name } = values[0];
      columns = values.slice();
      columns[0] = { index, name, stated, device: undefined, measurement, label };
    }
    const group = { device, identity, columns, number: groups.length, size: 0, start: 0, end: 0 };
    groups.push(group);
    byIdentity.set(identity, group);
    return group;
  }

  /** Headings that are full paths send the same rows to several devices. */
  private close(
    { device, identity, columns, start, end }: OpenGroup,
    all: Grouped,
    groups: RowGroup[],
  ): void {
    const rows = all.rows.subarray(start, end);
    const lines = all.lines.subarray(start, end);
    const times = all.times.subarray(start, end);
    if (this.layout.kind !== 'paths') {
      groups.push({ device, identity, rows, lines, times, columns });
      return;
    }
    const byDevice = new Map<string, ValueColumn[]>();
    for (const column of columns)
      if (!byDevice.get(column.device ?? device)?.push(column))
        byDevice.set(column.device ?? device, [column]);
    for (const [own, some] of byDevice)
      groups.push({ device: own, identity: own, rows, lines, times, columns: some });
  }
}

function joinCells(table: RowTable, row: number, columns: number[]): string {
  if (columns.length === 1) return table.cell(row, columns[0]);
  return columns.map((column) => table.cell(row, column)).join('\0');
}
