import type { PathScope } from '../../data/path-scope/path-scope.js';
import { byText } from '../../formats/lists.js';
import { type Page, pageOf } from '../../dto/options.dto.js';
import { querySql } from '../../iotdb/calls/queries.js';
import { type NamedRow, rowsByName } from '../../iotdb/calls/rows.js';
import type { GraphqlContext } from '../graphql/context.js';
import type { Device, Timeseries } from '../timeseries/timeseries.dto.js';
import { toDevice, toTimeseries } from '../timeseries/listings.js';
import { coverOf } from './cover.js';

/** How to list what lies below many parents at once. */
export interface Listing<Item> {
  statements(parents: readonly string[]): string[];
  read(row: NamedRow): Item;
  parentOf(item: Item): string;
  /** Whether the item is to be shown to a caller with these paths. */
  keeps(item: Item, paths: PathScope): boolean;
}

export const DEVICES_OF_DATABASES: Listing<Device> = {
  statements(databases) {
    const { pattern } = coverOf(databases);
    // A database with series directly below it is a device itself.
    return [pattern, `${pattern}.**`].map((devices) => `SHOW DEVICES ${devices} WITH DATABASE`);
  },
  read: toDevice,
  keeps: ({ path }, paths) => paths.showsDevice(path),
  parentOf: ({ database }) => database,
};

export const SERIES_OF_DATABASES: Listing<Timeseries> = {
  statements: (databases) => [`SHOW TIMESERIES ${coverOf(databases).pattern}.**`],
  read: toTimeseries,
  keeps: ({ path }, paths) => paths.has(path),
  parentOf: ({ database }) => database,
};

export const SERIES_OF_DEVICES: Listing<Timeseries> = {
  statements(devices) {
    const { pattern, level } = coverOf(devices);
    return [`SHOW TIMESERIES ${pattern}.${level ? '*' : '**'}`];
  },
  read: toTimeseries,
  keeps: ({ path }, paths) => paths.has(path),
  parentOf: ({ device }) => device,
};

/** The series of devices, but only those with one of `measurements`, which are canonical nodes. */
export function namedSeriesOfDevices(measurements: string[]): Listing<Timeseries> {
  const names = new Set(measurements);
  return {
    ...SERIES_OF_DEVICES,
    keeps: (series, paths) => names.has(series.measurement) && SERIES_OF_DEVICES.keeps(series, paths),
  };
}

/** One page of each parent's children, by path. The server's order is arbitrary, so the paging is done here. */
export async function childrenOf<Item extends { path: string }>(
  { ctx, budget }: GraphqlContext,
  listing: Listing<Item>,
  parents: readonly string[],
  page: Page,
  cellsPerItem: number,
): Promise<Item[][]> {
  const { offset = 0, limit = Infinity } = page;
  const needed = offset + limit;
  const order = byText((item: Item) => item.path);
  const families = new Map(parents.map((parent) => [parent, { seen: 0, items: [] as Item[] }]));
  for (const sql of limit > 0 ? listing.statements(parents) : []) {
    const { columns, batches } = await querySql(ctx.client, sql, ctx.deadline);
    for await (const batch of batches)
      for (const row of rowsByName(columns, batch)) {
        const item = listing.read(row);
        const family = families.get(listing.parentOf(item));
        if (!family || !listing.keeps(item, ctx.paths)) continue;
        // Skipped items have to be held until the end too.
        if (++family.seen <= needed) budget.spend(family.seen > offset ? cellsPerItem : 1);
        if (family.items.push(item) > 2 * needed) family.items = family.items.sort(order).slice(0, needed);
      }
  }
  return parents.map((parent) => pageOf(families.get(parent)?.items.sort(order) ?? [], page));
}
