import type { ColumnInfo, Result } from '../../../iotdb/batch.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import type { DataType } from '../../../iotdb/data-types.js';
import { splitSeries } from '../../../iotdb/path.js';
import { type Order, rangeFrom } from '../range.js';
import { changedMeanwhile, type Read, runQuery } from '../read.js';
import {
  allOf,
  byFirstCells,
  compareCells,
  mergeRows,
  project,
  resultOfRows,
  type Row,
  type Rows,
  rowsOf,
  sliceRows,
  TypedCell,
} from '../rows.js';
import { and, or } from '../where-sql.js';
import { type DeviceGroup, type Filter, groupDevices, groupSql, type SeriesTypes } from './filter.js';
import { checkedAgainst } from '../../../iotdb/calls/range-check.js';

/** How many cells all groups together hold while their rows are merged. */
const MERGED_CELLS = 200_000;
const MIN_CHUNK_ROWS = 50;

/** IoTDB 1.3 fails on a sort with LIMIT for the other types, so their results are closed early instead. */
const LIMITABLE_TYPES = new Set<DataType>(['BOOLEAN', 'INT32', 'INT64', 'FLOAT', 'DOUBLE', 'TEXT']);

export const KEY_WIDTH = 2;

/** The columns of a filtered result: the time, the device, and one for each name of a measurement. */
export class DeviceLayout {
  readonly columns: ColumnInfo[] = [
    { name: 'Time', type: 'TIMESTAMP' },
    { name: 'Device', type: 'TEXT' },
  ];
  private readonly places = new Map<string, number>();

  constructor(private readonly types: SeriesTypes) {
    for (const [path, type] of types) {
      const name = splitSeries(path).measurement;
      const at = this.places.get(name);
      if (at === undefined) this.places.set(name, this.columns.push({ name, type }) - 1);
      else if (this.columns[at].type !== type) this.columns[at].type = 'MIXED';
    }
  }

  get isMixed(): boolean {
    return this.columns.some(({ type }) => type === 'MIXED');
  }

  placeOf(path: string): number {
    return this.places.get(splitSeries(path).measurement) as number;
  }

  /** Where a measurement's type differs between devices, each cell has to carry its own. */
  async *typed(rows: AsyncIterable<Row>): AsyncGenerator<(Row[number] | TypedCell)[]> {
    for await (const row of rows)
      yield row.map((cell, at) => {
        const { name, type } = this.columns[at];
        if (cell === null || type !== 'MIXED') return cell;
        return new TypedCell(cell, this.types.get(`${row[1] as string}.${name}`) as DataType);
      });
  }
}

/** Groups for reading the points of `paths`. As in any raw query, a time without a value has no row. */
export async function groupForRows(filter: Filter, paths: string[]): Promise<DeviceGroup[]> {
  const groups = await groupDevices(
    filter,
    paths.map((source) => ({ source })),
  );
  return groups.map((group) => ({
    ...group,
    test: and([group.test, or(group.columns.map((column) => `${column} IS NOT NULL`))]),
  }));
}

/** The rows that pass a filter, by time and then device. */
export class FilteredRows {
  private readonly layout: DeviceLayout;
  private readonly paths: string[];
  private readonly serverCanLimit: boolean;

  constructor(
    private readonly read: Read,
    private readonly filter: Filter,
    private readonly range: TimeRange,
    private readonly order: Order,
  ) {
    this.layout = new DeviceLayout(filter.types);
    this.paths = [...filter.types.keys()];
    this.serverCanLimit = [...filter.types.values()].every((type) => LIMITABLE_TYPES.has(type));
  }

  async open(after: Row | undefined, limit: number | undefined): Promise<Result> {
    const { columns } = this.layout;
    const groups = limit === 0 ? [] : await groupForRows(this.filter, this.paths);
    const isPlain = groups.length === 1 && groups[0].columns.length === columns.length - KEY_WIDTH;
    if (isPlain && !after && !this.layout.isMixed && (limit === undefined || this.serverCanLimit)) {
      const places = this.placesOf(groups[0]);
      return project(
        await this.query(groups[0], this.range, limit),
        columns,
        columns.map((_, at) => places.indexOf(at)),
      );
    }
    const share = Math.ceil(MERGED_CELLS / (groups.length * columns.length));
    const chunkRows = Math.min(limit ?? Infinity, Math.max(MIN_CHUNK_ROWS, share));
    const sources = groups.map((group) => this.rowsInChunks(group, after, chunkRows));
    const merged = mergeRows(sources, byFirstCells(KEY_WIDTH, this.order));
    return resultOfRows(columns, this.layout.typed(sliceRows(merged, 0, limit)));
  }

  /** Where each column of a group's statement goes in the result. */
  private placesOf({ devices }: DeviceGroup): number[] {
    const [items] = devices.values();
    return [0, 1, ...items.map((item) => this.layout.placeOf(this.paths[item]))];
  }

  private async query(group: DeviceGroup, range: TimeRange, limit: number | undefined): Promise<Result> {
    const clauses = ` ORDER BY TIME ${this.order}, DEVICE ASC${limit === undefined ? '' : ` LIMIT ${limit}`}`;
    const result = await runQuery(this.read, groupSql(this.read, group, range, clauses));
    const [items] = group.devices.values();
    const hasType = (item: number, at: number) =>
      result.columns.at(KEY_WIDTH + at)?.type === this.filter.types.get(this.paths[item]);
    if (items.every(hasType)) return checkedAgainst(range, result);
    result.close();
    throw changedMeanwhile();
  }

  /** Each chunk is read whole, so that a group holds no session while the others have their turn. */
  private async *rowsInChunks(group: DeviceGroup, start: Row | undefined, chunkRows: number): Rows {
    const places = this.placesOf(group);
    const byKey = byFirstCells(KEY_WIDTH, this.order);
    for (let after = start; ;) {
      const key = after;
      // SQL cannot compare devices, so the rows at the last time come again, and are skipped here.
      const repeats = key
        ? [...group.devices.keys()].filter((one) => compareCells(one, key[1]) <= 0).length
        : 0;
      const range = key ? rangeFrom(this.range, this.order, key[0] as bigint, true) : this.range;
      const size = chunkRows + repeats;
      const result = await this.query(group, range, this.serverCanLimit ? size : undefined);
      const rows = await allOf(sliceRows(rowsOf(result), 0, size));
      for (const row of rows) {
        if (key && byKey(row, key) <= 0) continue;
        const placed: Row = this.layout.columns.map(() => null);
        places.forEach((place, at) => (placed[place] = row[at]));
        yield placed;
      }
      if (rows.length < size) return;
      after = rows[rows.length - 1];
    }
  }
}
