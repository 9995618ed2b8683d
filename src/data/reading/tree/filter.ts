// In the tree model a filter is judged for each device by itself, which takes statements with ALIGN BY DEVICE.
import { invalid } from '../../../errors/faults.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { lastCacheGuard } from '../../../iotdb/calls/last-cache.js';
import { type TimeRange, timeCondition } from '../../../iotdb/calls/range-sql.js';
import type { DataType } from '../../../iotdb/data-types.js';
import {
  isWildcard,
  readMeasurement,
  splitPath,
  splitSeries,
  sqlNode,
  sqlPath,
} from '../../../iotdb/path.js';
import { lookUpTypes } from '../../../iotdb/series-types.js';
import { Turns } from '../../../runtime/turns.js';
import { narrowPatterns } from '../../path-scope/enforce.js';
import type { Read } from '../read.js';
import { and, conditionSql, type Test, whereClause } from '../where-sql.js';
import { comparisonsOf, type Condition, readWhere } from '../where.js';
import { TREE_DIALECT, treeColumn } from './dialect.js';

/** IoTDB's time for planning grows with the square of the paths in a statement. */
const DEVICES_PER_STATEMENT = 500;
const MAX_LOOKUPS = 20_000;
const MAX_FILTERED_SERIES = 100_000;

export type SeriesTypes = ReadonlyMap<string, DataType>;

/** The series that a request reads, and what their devices' rows have to pass. */
export interface Filter {
  types: SeriesTypes;
  tests: ReadonlyMap<string, Test>;
}

/** One column to select: a series, or a function of it. */
export interface Item {
  source: string;
  aggregation?: string;
}

/** Devices that have the same columns of the same types and the same test, and so can share a statement. */
export interface DeviceGroup {
  columns: string[];
  test: Test;
  /** For each device, which item each of `columns` stands for. */
  devices: Map<string, number[]>;
}

export function readTreeWhere(where: unknown): Condition | undefined {
  return where === undefined ? undefined : readWhere(where, readMeasurement);
}

/** The types of the named measurements on the devices that `patterns` reach, as far as the caller may read them. */
async function lookUpMeasurements({ ctx }: Read, patterns: string[], measurements: string[]) {
  const devices = new Set(
    patterns.flatMap((pattern) => {
      const { device, measurement } = splitSeries(pattern);
      return measurement === '**' ? [device, pattern] : [device];
    }),
  );
  devices.delete('root');
  if (devices.size * measurements.length > MAX_LOOKUPS)
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `Devices in the paths × measurements in "where" may be ${MAX_LOOKUPS}; use a pattern for the devices`,
    );
  const paths = [...devices].flatMap((device) => measurements.map((name) => `${device}.${name}`));
  // The caller did not name these paths, so one outside its own is only missing, and no reason for a 403.
  const reachable = paths.filter((path) => ctx.paths.has(path) || splitPath(path).some(isWildcard));
  return lookUpTypes(ctx.client, await narrowPatterns(ctx, reachable), ctx.deadline);
}

/** Writes the condition for each device of the series in `types`. `patterns` are those that the caller gave. */
export async function planFilter(
  read: Read,
  patterns: string[],
  types: SeriesTypes,
  condition: Condition,
): Promise<Filter> {
  if (types.size > MAX_FILTERED_SERIES)
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `With "where", a request may read ${MAX_FILTERED_SERIES} series`,
    );
  const turns = new Turns();
  const devices = new Set<string>();
  for (const path of types.keys()) {
    devices.add(splitSeries(path).device);
    if (turns.isOver) await turns.next();
  }
  const comparisons = comparisonsOf(condition);
  const names = [...new Set(comparisons.map(({ column }) => column))];
  const unselected = names.filter((name) => [...devices].some((device) => !types.has(`${device}.${name}`)));
  const others = unselected.length > 0 ? await lookUpMeasurements(read, patterns, unselected) : types;

  const found = read.foundMeasurements ?? new Set<string>();
  const testByTypes = new Map<string, Test>();
  const tests = new Map<string, Test>();
  for (const device of devices) {
    const own = new Map(
      names.map((name) => [name, types.get(`${device}.${name}`) ?? others.get(`${device}.${name}`)]),
    );
    const columnOf = ({ column }: { column: string }) => {
      const type = own.get(column);
      if (type) found.add(column);
      return type && treeColumn(column, type);
    };
    const key = [...own.values()].join();
    const test = testByTypes.get(key) ?? conditionSql(condition, columnOf, TREE_DIALECT, read.clock);
    testByTypes.set(key, test);
    tests.set(device, test);
    if (turns.isOver) await turns.next();
  }
  if (devices.size > 0 && !read.foundMeasurements) checkMeasurementsFound(condition, found);
  return { types, tests };
}

/** A device may lack a measurement of a filter, but a name that every device lacks is a mistake. */
export function checkMeasurementsFound(condition: Condition, found: ReadonlySet<string>): void {
  const unknown = comparisonsOf(condition).find(({ column }) => !found.has(column));
  if (unknown) throw invalid(unknown.pointer, `none of the devices has the measurement ${unknown.column}`);
}

/** Sorts items into statements. The devices that can have no matching row are left out. */
export async function groupDevices({ types, tests }: Filter, items: Item[]): Promise<DeviceGroup[]> {
  const turns = new Turns();
  const columnsByDevice = new Map<string, { column: string; type?: DataType; item: number }[]>();
  for (const [item, { source, aggregation }] of items.entries()) {
    const { device, measurement } = splitSeries(source);
    const type = types.get(source);
    const name = sqlNode(measurement);
    // IoTDB fails on a selected measurement that has the name of its own device column. A cast renames it.
    const plain = measurement === 'Device' ? `CAST(${name} AS ${type})` : name;
    const column = aggregation ? `${aggregation}(${name})` : plain;
    const columns = columnsByDevice.get(device) ?? [];
    columns.push({ column, type, item });
    columnsByDevice.set(device, columns);
    if (turns.isOver) await turns.next();
  }
  const groups: DeviceGroup[] = [];
  const open = new Map<Test, Map<string, DeviceGroup>>();
  for (const [device, own] of columnsByDevice) {
    const test = tests.get(device) ?? false;
    if (test === false) continue;
    own.sort((a, b) => (a.column < b.column ? -1 : 1));
    const shape = own.map(({ column, type }) => `${column} ${type}`).join();
    const byShape = open.get(test) ?? new Map<string, DeviceGroup>();
    let group = byShape.get(shape);
    if (!group || group.devices.size === DEVICES_PER_STATEMENT)
      groups.push((group = { columns: own.map(({ column }) => column), test, devices: new Map() }));
    open.set(test, byShape.set(shape, group));
    group.devices.set(
      device,
      own.map(({ item }) => item),
    );
    if (turns.isOver) await turns.next();
  }
  return groups;
}

/** A statement whose columns are the time if it has one, the device, and the group's columns. */
export function groupSql({ ctx }: Read, group: DeviceGroup, range: TimeRange, clauses = ''): string {
  const { server } = ctx.client;
  const test = and([timeCondition(range, server), group.test]) as string | true;
  const devices = [...group.devices.keys()];
  const from = [...devices, ...lastCacheGuard(server, devices)].map(sqlPath).join(', ');
  return `SELECT ${group.columns.join(', ')} FROM ${from}${whereClause(test)}${clauses} ALIGN BY DEVICE`;
}
