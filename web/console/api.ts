import { problemOf, request } from '../common/http.js';
import { switchLogin } from '../common/session.js';

/** Times and 64-bit integers come as strings, so that none is rounded. */
export type Cell = string | number | boolean | null;

export interface Result {
  columns: { name: string; type: string }[];
  rows: Cell[][];
  next?: string | null;
}

export interface Series {
  path: string;
  measurement: string;
  device: string;
  dataType: string;
  encoding: string | null;
  compressor: string | null;
  alias: string | null;
  tags: Record<string, string>;
  attributes: Record<string, string>;
}

export interface TableName {
  database: string;
  name: string;
}

export interface Table extends TableName {
  ttl: Cell;
  columns: { name: string; category: string; dataType: string }[];
}

export type Query = Partial<Record<string, string | number | boolean | string[]>>;

/** A list repeats its parameter, and an undefined value is left out. */
export function queryString(query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => [name, String(value)]),
  );
  return String(new URLSearchParams(pairs));
}

export const toJson = (value: unknown) =>
  JSON.stringify(value, (_key, field: unknown) => (typeof field === 'bigint' ? String(field) : field));

/** Like `request`, but goes back to the login form once the password or key has stopped working. */
export async function ask(route: string, query: Query, options: RequestInit): Promise<Response> {
  try {
    return await request(`${route}?${queryString(query)}`, options);
  } catch (error) {
    if (problemOf(error)?.status === 401) switchLogin(null);
    throw error;
  }
}

export async function get<T>(route: string, query: Query = {}, signal?: AbortSignal): Promise<T> {
  return (await (await ask(route, query, { signal })).json()) as T;
}

export function post(route: string, query: Query, body: object, signal?: AbortSignal): Promise<Response> {
  const headers = { 'content-type': 'application/json' };
  return ask(route, query, { method: 'POST', headers, body: toJson(body), signal });
}

export async function read(
  route: string,
  body: object,
  signal?: AbortSignal,
  query?: Query,
): Promise<Result> {
  return (await (await post(route, { int64: 'string', ...query }, body, signal)).json()) as Result;
}

export const tableRoute = ({ database, name }: TableName) =>
  `v1/tables/${encodeURIComponent(database)}/${encodeURIComponent(name)}`;

export const getTable = (table: TableName, signal?: AbortSignal) => get<Table>(tableRoute(table), {}, signal);

export const getSeries = (path: string, signal?: AbortSignal) =>
  get<Series>(`v1/timeseries/${encodeURIComponent(path)}`, {}, signal);

export const listSeries = async (query: Query, signal?: AbortSignal) =>
  (await get<{ timeseries: Series[] }>('v1/timeseries', query, signal)).timeseries;

export const listTables = async (database: string, signal?: AbortSignal) =>
  (await get<{ tables: TableName[] }>('v1/tables', { database }, signal)).tables;

export async function listTableDatabases(signal?: AbortSignal): Promise<string[]> {
  const { databases } = await get<{ databases: { name: string }[] }>(
    'v1/databases',
    { model: 'table' },
    signal,
  );
  return databases.map(({ name }) => name);
}

export const columnsOf = ({ columns }: Table, category: string) =>
  columns.filter((column) => column.category === category);
