import { type Cell, cellAt, type Result, typeAt } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Gap } from './position.js';

/** Series that share no times make a table that is mostly nulls, so a query takes only so many. */
const SERIES_PER_PAGE = 100;
const PAGE_WEIGHT = 10_000;
const BYTES_PER_WEIGHT = 256;
const NULL_WEIGHT = 0.05;

export interface StoredPoint {
  path: string;
  time: bigint;
  type: DataType;
  value: Cell;
}

/** Both ends are included. */
export interface PageRequest {
  paths: string[];
  from: bigint;
  to: bigint;
  rowLimit: number;
}

export interface Page {
  /** In order of time. */
  points: StoredPoint[];
  /** Set when the page is full: where the next one starts, and how many rows will fill it. */
  rest?: { from: bigint; rowLimit: number };
}

/** A point's share of memory: 1, and more for long text. */
export function weightOf(value: Cell): number {
  return typeof value === 'string' || value instanceof Uint8Array ? 1 + value.length / BYTES_PER_WEIGHT : 1;
}

/** Takes a page's worth of a result, and closes it. */
export async function collectPage(result: Result, { paths, rowLimit }: PageRequest): Promise<Page> {
  const names = result.columns.map(({ name }) => name);
  const unexpected = names.slice(1).find((name) => !paths.includes(name));
  if (unexpected !== undefined) {
    result.close();
    throw new GatewayError('NOT_SUPPORTED', `IoTDB answered with ${unexpected}, which was not asked for`);
  }
  const points: StoredPoint[] = [];
  let rows = 0;
  let weight = 0;
  for await (const { rowCount, columns } of result.batches)
    for (let row = 0; row < rowCount; row++) {
      const time = columns[0].values[row] as bigint;
      for (let at = 1; at < columns.length; at++) {
        const value = cellAt(columns[at], row);
        weight += value === null ? NULL_WEIGHT : weightOf(value);
        if (value !== null) points.push({ path: names[at], time, type: typeAt(columns[at], row), value });
      }
      if (++rows >= rowLimit || weight >= 2 * PAGE_WEIGHT) {
        const fitting = Math.ceil((rows * PAGE_WEIGHT) / Math.max(weight, rows));
        return { points, rest: { from: time + 1n, rowLimit: fitting } };
      }
    }
  return { points };
}

const byStart = (a: Gap, b: Gap) =>
  a.from === b.from ? (a.path < b.path ? -1 : 1) : a.from < b.from ? -1 : 1;

/**
 * The points in `gaps`, a page at a time and oldest first. No session is held between pages. Equal gaps
 * lead to equal requests, which is what lets readers share them.
 */
export async function* readGaps(
  gaps: Gap[],
  read: (request: PageRequest) => Promise<Page>,
): AsyncGenerator<StoredPoint[]> {
  let rest: Page['rest'];
  while (gaps.length > 0) {
    gaps.sort(byStart);
    // After a full page, series that start later have to wait. Otherwise their delivered points would be read again.
    const horizon = rest && gaps[0].from <= rest.from ? rest.from : undefined;
    const group = gaps
      .slice(0, SERIES_PER_PAGE)
      .filter(({ from }) => horizon === undefined || from <= horizon);
    const page = await read({
      paths: group.map(({ path }) => path),
      from: group[0].from,
      to: group.reduce((latest, { to }) => (to > latest ? to : latest), group[0].to),
      rowLimit: rest?.rowLimit ?? Math.ceil(PAGE_WEIGHT / group.length),
    });
    const byPath = new Map(group.map((gap) => [gap.path, gap]));
    yield page.points.filter(({ path, time }) => {
      const { from, to } = byPath.get(path) as Gap;
      return time >= from && time <= to;
    });
    rest = page.rest;
    for (const gap of group) {
      const reached = rest?.from ?? gap.to + 1n;
      if (reached > gap.from) gap.from = reached;
    }
    gaps = gaps.filter(({ from, to }) => from <= to);
  }
}
