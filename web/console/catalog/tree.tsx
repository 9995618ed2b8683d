import type { ComponentChildren } from 'preact';
import { get, type Series } from '../api.js';
import { view } from '../view.js';
import { Branch, List, type Page, PAGE_SIZE, SeriesItem } from './list.js';

/** Loads the pages of a listing route, such as /v1/devices. */
function pagesOf<T>(
  kind: string,
  pattern: string | undefined,
  toItem: (entry: T, at: number, page: T[]) => ComponentChildren,
) {
  return async (signal: AbortSignal, offset = '0'): Promise<Page> => {
    const reply = await get<Record<string, T[]>>(
      `v1/${kind}`,
      { pattern, limit: PAGE_SIZE + 1, offset },
      signal,
    );
    const next = reply[kind].length > PAGE_SIZE ? String(Number(offset) + PAGE_SIZE) : undefined;
    return { items: reply[kind].slice(0, PAGE_SIZE).map(toItem), next };
  };
}

/** A branch opens by itself if it stands alone, or leads to the first plotted series. */
const isRevealed = (path: string, siblings: unknown[]) =>
  siblings.length === 1 || view.get().series.at(0)?.startsWith(`${path}.`);

function SeriesList({ device }: { device: string }) {
  const load = pagesOf('timeseries', `${device}.*`, ({ path, measurement, dataType }: Series) => (
    <SeriesItem key={path} id={path} name={measurement} dataType={dataType} />
  ));
  return <List noun="series" load={load} />;
}

function DeviceList({ database }: { database: string }) {
  const load = pagesOf('devices', `${database}.**`, ({ path }: { path: string }, _at, page) => (
    <Branch key={path} name={path.slice(database.length + 1)} revealed={isRevealed(path, page)}>
      <SeriesList device={path} />
    </Branch>
  ));
  return <List noun="devices" load={load} whenEmpty="No devices" />;
}

export function Tree() {
  const load = pagesOf('databases', undefined, ({ name }: { name: string }, _at, page) => (
    <Branch key={name} name={name} revealed={isRevealed(name, page)}>
      <DeviceList database={name} />
      <SeriesList device={name} />
    </Branch>
  ));
  return <List noun="databases" load={load} whenEmpty="There is no database that this account may see." />;
}
