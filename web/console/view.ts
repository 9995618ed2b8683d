// What the console shows. It is kept in the URL, so a view can be reloaded, shared, and undone with Back.
import { queryString } from './api.js';
import { createStore } from './hooks.js';
import type { Span } from './plot/clock.js';

export const MAX_SERIES = 12;

export const LOCAL_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

export const RECENT_SECONDS = new Map([
  ['minute', 60n],
  ['15 minutes', 900n],
  ['hour', 3600n],
  ['day', 86_400n],
  ['week', 604_800n],
  ['30 days', 2_592_000n],
]);

export type Dialect = 'tree' | 'table';

export interface Statement {
  sql: string;
  dialect: Dialect;
  database?: string;
}

export interface View {
  page: 'explorer' | 'sql';
  /** The ids of the plotted series. */
  series: string[];
  /** A fixed range, in the server's unit. Without it and without `last`, all data is shown. */
  span?: Span;
  /** One of `RECENT_SECONDS`. */
  last?: string;
  live: boolean;
  /** Whether the numeric series share one plot. */
  combined: boolean;
  zone: string;
  /** The SQL page's last query. */
  statement?: Statement;
  plotsResult: boolean;
}

function readSpan(start = '', end = ''): Span | undefined {
  const valid = [start, end].every((time) => /^-?\d{1,19}$/.test(time)) && BigInt(start) < BigInt(end);
  return valid ? { start: BigInt(start), end: BigInt(end) } : undefined;
}

function readZone(timeZone?: string): string {
  try {
    return Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  } catch {
    return LOCAL_ZONE;
  }
}

function readView(): View {
  const all = new URLSearchParams(location.hash.slice(1));
  const parameters: Partial<Record<string, string>> = Object.fromEntries(all);
  const { page, start, end, last, zone, sql, dialect, database } = parameters;
  const span = readSpan(start, end);
  return {
    page: page === 'sql' ? page : 'explorer',
    series: [...new Set(all.getAll('series'))].slice(0, MAX_SERIES),
    span,
    last: !span && RECENT_SECONDS.has(last ?? '') ? last : undefined,
    live: !span && all.has('live'),
    combined: all.has('combined'),
    zone: readZone(zone),
    statement: sql
      ? { sql, ...(dialect === 'table' ? { dialect, database } : { dialect: 'tree' }) }
      : undefined,
    plotsResult: all.has('plot'),
  };
}

export const view = createStore(readView());

/** The URL of the current view with some changes. */
export function linkTo(changes: Partial<View>): string {
  const { page, series, span, last, live, combined, zone, statement, plotsResult } = {
    ...view.get(),
    ...changes,
  };
  return `#${queryString({
    page: page === 'sql' ? page : undefined,
    series,
    ...(span ? { start: String(span.start), end: String(span.end) } : { last, live: live || undefined }),
    combined: combined || undefined,
    zone: zone === LOCAL_ZONE ? undefined : zone,
    ...statement,
    plot: plotsResult || undefined,
  })}`;
}

export function changeView(changes: Partial<View>): void {
  const link = linkTo(changes);
  if (link !== linkTo({})) history.pushState(null, '', link);
  view.set(readView());
}

/** Without a span, all data is shown. */
export function zoomTo(span?: Span): void {
  changeView({ span, last: undefined, live: false });
}

export function setPlotted(id: string, plotted: boolean): void {
  const others = view.get().series.filter((other) => other !== id);
  changeView({ series: plotted ? [...others, id] : others });
}

addEventListener('popstate', () => view.set(readView()));
