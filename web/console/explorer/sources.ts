// A source is what the explorer can plot: a series of the tree, or one field of one device of a table.
import { type Cell, columnsOf, getSeries, getTable, read, type TableName, tableRoute } from '../api.js';
import type { Span } from '../plot/clock.js';

export type Tags = Record<string, Cell>;

export interface Source {
  dataType: string;
  /** The path of a series of the tree. */
  path?: string;
  /** The request that reads its points, as rows of a time and a value. */
  points: { route: string; body: object };
  /** How many points lie in a span. */
  count(span: Span, signal: AbortSignal): Promise<number>;
  /** The times of the oldest and the newest point, if there are any. */
  readExtent(signal: AbortSignal): Promise<bigint[]>;
  /** A time as the server prints it, whose decimals tell the server's unit. */
  readAnyTime(signal: AbortSignal): Promise<Cell | undefined>;
}

const ISO = { timeFormat: 'iso' };

/** The id of a series is its path. That of a table's field is this JSON. */
export const fieldId = ({ database, name }: TableName, column: string, tags: Tags) =>
  JSON.stringify([database, name, column, tags]);

export function fieldOf(id: string): { table: TableName; column: string; tags: Tags } | undefined {
  try {
    const [database, name, column, tags] = JSON.parse(id) as [string, string, string, Tags | undefined];
    return tags && { table: { database, name }, column, tags };
  } catch {
    return undefined;
  }
}

export const deviceName = (tags: Tags) => Object.values(tags).map(String).join(', ');

export function nameOf(id: string): string {
  const field = fieldOf(id);
  if (!field) return id;
  const device = deviceName(field.tags);
  return `${field.table.database}.${field.table.name}.${field.column}${device && ` (${device})`}`;
}

const timesOf = (cells: Cell[]) => cells.flatMap((cell) => (cell === null ? [] : [BigInt(cell)]));

async function openSeries(path: string, signal: AbortSignal): Promise<Source> {
  const { dataType } = await getSeries(path, signal);
  const aggregate = async (aggregations: string[], range: object, signal: AbortSignal, query = {}) =>
    (
      await read('v1/query/aggregate', { select: [{ path, aggregations }], ...range }, signal, query)
    ).rows.flat();
  const firstSecond = { start: '1970-01-01T00:00:00Z', end: '1970-01-01T00:00:01Z', interval: '1s' };
  return {
    dataType,
    path,
    points: { route: 'v1/query/raw', body: { paths: [path] } },
    count: async (span, signal) => Number((await aggregate(['COUNT'], span, signal)).at(0) ?? 0),
    readExtent: async (signal) => timesOf(await aggregate(['MIN_TIME', 'MAX_TIME'], {}, signal)),
    // An empty window has a time too. /v1/cluster names the unit outright, but needs a privilege.
    readAnyTime: async (signal) => (await aggregate(['COUNT'], firstSecond, signal, ISO)).at(0),
  };
}

async function openField(name: TableName, column: string, tags: Tags, signal: AbortSignal): Promise<Source> {
  const table = await getTable(name, signal);
  const dataType = table.columns.find(({ name }) => name === column)?.dataType;
  if (!dataType) throw new Error(`The table has no column "${column}".`);
  const conditions = Object.entries(tags).map(
    ([tag, eq]) => [tag, eq === null ? { isNull: true } : { eq }] as const,
  );
  const where = { ...Object.fromEntries(conditions), [column]: { isNull: false } };
  const route = `${tableRoute(name)}/rows`;
  const body = { columns: [columnsOf(table, 'TIME')[0].name, column], where };
  const firstTime = async (order: string, signal: AbortSignal, query = {}) =>
    (await read(route, { ...body, order, pageSize: 1 }, signal, query)).rows.at(0)?.[0] ?? null;
  return {
    dataType,
    points: { route, body },
    async count(span, signal) {
      const select = [{ column, aggregations: ['COUNT'] }];
      const { rows } = await read(`${tableRoute(name)}/aggregate`, { select, where, ...span }, signal);
      return Number(rows.at(0)?.[0] ?? 0);
    },
    readExtent: async (signal) =>
      timesOf(await Promise.all([firstTime('asc', signal), firstTime('desc', signal)])),
    readAnyTime: (signal) => firstTime('asc', signal, ISO),
  };
}

export function openSource(id: string, signal: AbortSignal): Promise<Source> {
  const field = fieldOf(id);
  return field ? openField(field.table, field.column, field.tags, signal) : openSeries(id, signal);
}
