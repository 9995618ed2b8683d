import { grantedSchema } from '../../data/schema-grants.js';
import { forEachRow, PageCollector } from '../../dto/listing.js';
import { accepted } from '../../errors/faults.js';
import { readEach } from '../../formats/lists.js';
import { LISTING_PAGE_ROWS, queryRows, querySql } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import type { DataType } from '../../iotdb/data-types.js';
import {
  isWildcard,
  type PathInput,
  readDevicePattern,
  readPattern,
  splitPath,
  splitSeries,
  sqlPath,
} from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { parseLabels } from './labels.js';
import { hasTag, readTagFilter, tagCondition, type TagFilter } from './tag-filter.js';
import type { Device, PatternPage, Timeseries } from './timeseries.dto.js';

// Some listings print "null" instead of leaving a cell empty.
const textOrNull = (cell: unknown) => (typeof cell === 'string' && cell !== 'null' ? cell : null);

export function toTimeseries(row: NamedRow): Timeseries {
  const path = row.Timeseries as string;
  return {
    path,
    ...splitSeries(path),
    database: row.Database as string,
    dataType: row.DataType as DataType,
    encoding: textOrNull(row.Encoding),
    compressor: textOrNull(row.Compression),
    alias: (row.Alias as string | undefined) ?? null,
    tags: parseLabels(row.Tags),
    attributes: parseLabels(row.Attributes),
  };
}

export function toDevice(row: NamedRow): Device {
  return {
    path: row.Device as string,
    database: row.Database as string,
    aligned: String(row.IsAligned) === 'true',
    template: textOrNull(row.Template),
  };
}

async function scan(ctx: RequestContext, sql: string, visit: (row: NamedRow) => void): Promise<void> {
  await forEachRow(await querySql(ctx.client, sql, ctx.deadline, { pageRows: LISTING_PAGE_ROWS }), visit);
}

async function scanSeries(
  ctx: RequestContext,
  pattern: string,
  filters: TagFilter[],
  visit: (row: NamedRow) => void,
): Promise<void> {
  const parts = ctx.paths.listing(pattern, 'series');
  const [indexed, ...others] = filters;
  // IoTDB checks no privileges in a lookup by tag, so the gateway does.
  const granted = filters.length > 0 ? await grantedSchema(ctx) : undefined;
  const where = filters.length > 0 ? ` WHERE ${tagCondition(indexed)}` : '';
  for (const { pattern: part, keeps } of parts)
    await scan(ctx, `SHOW TIMESERIES ${sqlPath(part)}${where}`, (row) => {
      const path = row.Timeseries as string;
      if (keeps?.(path) === false || granted?.has(path) === false) return;
      const tags = others.length > 0 ? parseLabels(row.Tags) : {};
      if (others.every((filter) => hasTag(tags, filter))) visit(row);
    });
}

export interface Listing<Item> {
  items: Item[];
  total: number;
}

export async function listSeries(ctx: RequestContext, page: PatternPage): Promise<Listing<Timeseries>> {
  const pattern = accepted(readPattern(page.pattern ?? 'root.**'), '/pattern');
  const collector = new PageCollector(page, 'Timeseries');
  await scanSeries(ctx, pattern, readEach(page.tag ?? [], '/tag', readTagFilter), (row) => {
    collector.add(row);
  });
  return { items: collector.rows().map(toTimeseries), total: collector.total };
}

export async function listDevices(ctx: RequestContext, page: PatternPage): Promise<Listing<Device>> {
  const pattern = accepted(readDevicePattern(page.pattern ?? 'root.**'), '/pattern');
  const parts = ctx.paths.listing(pattern, 'devices');
  const filters = readEach(page.tag ?? [], '/tag', readTagFilter);
  const tagged = filters.length > 0 ? new Set<string>() : undefined;
  if (tagged)
    await scanSeries(ctx, `${pattern}.*`, filters, (row) => {
      tagged.add(splitSeries(row.Timeseries as string).device);
    });
  const collector = new PageCollector(page, 'Device');
  for (const { pattern: part, keeps } of tagged?.size === 0 ? [] : parts)
    await scan(ctx, `SHOW DEVICES ${sqlPath(part)} WITH DATABASE`, (row) => {
      const path = row.Device as string;
      if (keeps?.(path) !== false && tagged?.has(path) !== false) collector.add(row);
    });
  return { items: collector.rows().map(toDevice), total: collector.total };
}

/** Suggests `path.**` for a path that has matched nothing, if there are series or devices below it. */
export async function hintAtChildren(
  ctx: RequestContext,
  given: PathInput | undefined,
  of: 'series' | 'devices',
): Promise<string | undefined> {
  const path = readDevicePattern(given);
  if (typeof path !== 'string' || splitPath(path).some(isWildcard) || !ctx.paths.has(`${path}.**`))
    return undefined;
  const sql = `SHOW ${of === 'series' ? 'TIMESERIES' : 'DEVICES'} ${sqlPath(path)}.** LIMIT 1`;
  if ((await queryRows(ctx.client, sql, ctx.deadline)).length === 0) return undefined;
  return `A path without wildcards matches only itself. For the ${of} below it, write ${path}.**`;
}
