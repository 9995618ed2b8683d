import type { DataContext } from '../../data/data-context.js';
import type { TagValues } from '../../data/reading/tree/groups.js';
import type { Row } from '../../data/reading/rows.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { querySql } from '../../iotdb/calls/queries.js';
import { rowsByName } from '../../iotdb/calls/rows.js';
import { splitSeries, sqlPath } from '../../iotdb/path.js';
import { coverOf } from '../nested-fields/cover.js';
import { parseLabels } from '../timeseries/labels.js';

/** A listing takes one pattern. For more than this many, one listing that covers them all is quicker. */
const MAX_LISTINGS = 20;

function listingsFor(patterns: string[], series: string[]): string[] {
  if (patterns.length <= MAX_LISTINGS) return patterns.map(sqlPath);
  const { pattern, level } = coverOf(series.map((path) => splitSeries(path).device));
  return [`${pattern}.${level ? '*' : '**'}`];
}

/** The values of `tags` for each of `series`, which `patterns` match. */
export async function lookUpTags(
  ctx: DataContext,
  patterns: string[],
  series: string[],
  tags: string[],
): Promise<TagValues> {
  const wanted = new Set(series);
  const values = new Map<string, Row>();
  for (const pattern of series.length > 0 ? listingsFor(patterns, series) : []) {
    const { columns, batches } = await querySql(ctx.client, `SHOW TIMESERIES ${pattern}`, ctx.deadline);
    for await (const batch of batches)
      for (const row of rowsByName(columns, batch)) {
        const path = row.Timeseries as string;
        const names = row.Alias ? [path, `${splitSeries(path).device}.${row.Alias as string}`] : [path];
        const own = new Map(Object.entries(parseLabels(row.Tags)));
        for (const name of names.filter((one) => wanted.has(one)))
          values.set(
            name,
            tags.map((tag) => own.get(tag) ?? null),
          );
      }
  }
  const hidden = series.find((path) => !values.has(path));
  if (hidden === undefined) return values;
  throw new GatewayError('FORBIDDEN', `To group by tags, this account needs READ_SCHEMA on ${hidden}`);
}
