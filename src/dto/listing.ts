import type { Result } from '../iotdb/batch.js';
import { type NamedRow, rowsByName } from '../iotdb/calls/rows.js';
import { byText } from '../formats/lists.js';
import { type Page, pageOf } from './options.dto.js';

const SPARE_ROWS = 10_000;

/**
 * One page of a listing such as SHOW TIMESERIES, sorted by `column`. The server's own order changes from
 * call to call, so its LIMIT and OFFSET would skip and repeat rows.
 */
export async function sortedPage(result: Result, column: string, page: Page): Promise<NamedRow[]> {
  const order = byText((row: NamedRow) => row[column] as string);
  const needed = (page.offset ?? 0) + (page.limit ?? Infinity);
  let rows: NamedRow[] = [];
  for await (const batch of result.batches) {
    for (const row of rowsByName(result.columns, batch)) rows.push(row);
    if (rows.length > 2 * needed + SPARE_ROWS) rows = rows.sort(order).slice(0, needed);
  }
  return pageOf(rows.sort(order), page);
}
