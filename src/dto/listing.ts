import { byText } from '../formats/lists.js';
import type { Result } from '../iotdb/batch.js';
import { type NamedRow, rowsByName } from '../iotdb/calls/rows.js';
import { type Page, pageOf } from './options.dto.js';

/** Rows beyond the page are dropped in bulk, so that the rest need not be sorted after every row. */
const SPARE_ROWS = 10_000;

/**
 * Gathers one page of a listing, and counts the whole. The server's own order changes from call to call, so
 * its LIMIT and OFFSET would skip and repeat rows.
 */
export class PageCollector {
  total = 0;
  private kept: NamedRow[] = [];
  private readonly needed: number;
  private readonly order: (a: NamedRow, b: NamedRow) => number;

  constructor(
    private readonly page: Page,
    sortColumn: string,
  ) {
    this.needed = (page.offset ?? 0) + (page.limit ?? Infinity);
    this.order = byText((row) => row[sortColumn] as string);
  }

  add(row: NamedRow): void {
    this.total++;
    if (this.kept.push(row) > 2 * this.needed + SPARE_ROWS)
      this.kept = this.kept.sort(this.order).slice(0, this.needed);
  }

  rows(): NamedRow[] {
    return pageOf(this.kept.sort(this.order), this.page);
  }
}

export async function forEachRow(result: Result, visit: (row: NamedRow) => void): Promise<void> {
  for await (const batch of result.batches) rowsByName(result.columns, batch).forEach(visit);
}

/** One page of a listing such as SHOW DEVICE TEMPLATES, sorted by `column`. */
export async function sortedPage(result: Result, column: string, page: Page): Promise<NamedRow[]> {
  const collector = new PageCollector(page, column);
  await forEachRow(result, (row) => {
    collector.add(row);
  });
  return collector.rows();
}
