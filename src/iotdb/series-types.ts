import { LRUCache } from 'lru-cache';
import { queryRaw, querySql } from './calls/queries.js';
import { selectSql, sqlColumn } from './calls/range-sql.js';
import type { Client } from './client.js';
import { Coalescer } from './coalescer.js';
import type { DataType } from './data-types.js';
import type { Deadline } from './deadline.js';
import type { Lane } from './slots.js';
import { interned } from './wire/short-strings.js';

export interface SeriesName {
  device: string;
  measurement: string;
}

const NO_TIME = { start: 0n, end: 0n };
const PATHS_PER_LOOKUP = 1000;
const PATHS_PER_NATIVE_LOOKUP = 50;
const REMEMBERED_SERIES = 200_000;

/**
 * The types of the series that exist among `paths`, from the header of a query over no time at all. Unlike
 * SHOW TIMESERIES it takes many paths at once, and needs no privilege beyond the one to read or write them.
 */
export async function lookUpTypes(client: Client, paths: string[], deadline: Deadline, lane: Lane = 'read') {
  const { capabilities } = client.server;
  const types = new Map<string, DataType>();
  // The native call compares each path with all the others. So does SQL that has a wildcard, which it needs
  // on servers whose cache of last values would suffer without one.
  const asSql = paths.length > PATHS_PER_NATIVE_LOOKUP && capabilities.lastCacheSurvivesMissingSeries;
  const step = asSql ? PATHS_PER_LOOKUP : PATHS_PER_NATIVE_LOOKUP;
  for (let at = 0; at < paths.length; at += step) {
    const some = paths.slice(at, at + step);
    const result = await (asSql
      ? querySql(client, selectSql(some.map(sqlColumn), NO_TIME, client.server), deadline, { lane })
      : queryRaw(client, some, NO_TIME, deadline, { lane }));
    result.close();
    for (const { name, type } of result.columns.slice(1)) types.set(name, type as DataType);
  }
  return types;
}

/** The series types that one account has seen. Any may be out of date: other clients drop and recreate series. */
export class SeriesTypes {
  private readonly byDevice = new LRUCache<string, Map<string, DataType>>({
    maxSize: REMEMBERED_SERIES,
    sizeCalculation: (types) => types.size + 1,
  });
  private readonly lookups: Coalescer<string[], Map<string, DataType>>;

  constructor(client: Client) {
    this.lookups = new Coalescer(
      (lists, deadline) => lookUpTypes(client, [...new Set(lists.flat())], deadline, 'write'),
      PATHS_PER_LOOKUP,
    );
  }

  remembered(device: string): ReadonlyMap<string, DataType> | undefined {
    return this.byDevice.get(device);
  }

  /** Asks the server, and remembers. The answer is by full path, and lacks the series that do not exist. */
  async lookUp(series: SeriesName[], deadline: Deadline): Promise<ReadonlyMap<string, DataType>> {
    const found = new Map<string, DataType>();
    for (let start = 0; start < series.length; start += PATHS_PER_LOOKUP) {
      const some = series.slice(start, start + PATHS_PER_LOOKUP);
      const paths = some.map(({ device, measurement }) => `${device}.${measurement}`);
      const types = await this.lookups.submit(paths, paths.length, deadline);
      some.forEach((name, at) => {
        const type = types.get(paths[at]);
        if (type) found.set(paths[at], type);
        this.remember(name, type);
      });
    }
    return found;
  }

  private remember({ device, measurement }: SeriesName, type: DataType | undefined): void {
    const types = this.byDevice.peek(device) ?? new Map<string, DataType>();
    if (types.get(measurement) === type) return;
    if (type) types.set(interned(measurement), type);
    else types.delete(measurement);
    // The cache measures an entry only when it is added.
    this.byDevice.delete(device);
    this.byDevice.set(interned(device), types);
  }
}
