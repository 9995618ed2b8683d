import { byText } from '../formats/lists.js';
import type { Result } from '../iotdb/batch.js';
import { type NamedRow, rowsByName } from '../iotdb/calls/rows.js';
import { type Page, pageOf } from './options.dto.js';

const SPARE_ITEMS = 10_000;

/**
 * Gathers one page of a listing, and counts the whole. The server's own order changes from call to call, so
 * its LIMIT and OFFSET would skip and repeat rows.
 */
export class PageCollector<Item> {
  total = 0;
  private kept: Item[] = [];
  private readonly needed: number;
  private readonly order: (a: Item, b: Item) => number;

  constructor(
    private readonly page: Page,
    sortKey: (item: Item) => string,
  ) {
    this.needed = (page.offset ?? 0) + (page.limit ?? Infinity);
    this.order = byText(sortKey);
  }

  add(item: Item): void {
    this.total++;
    if (this.kept.push(item) > 2 * this.needed + SPARE_ITEMS)
      this.kept = this.kept.sort(this.order).slice(0, this.needed);
  }

  items(): Item[] {
    return pageOf(this.kept.sort(this.order), this.page);
  }
}

export async function forEachRow(result: Result, visit: (row: NamedRow) => void): Promise<void> {
  for await (const batch of result.batches) rowsByName(result.columns, batch).forEach(visit);
}

/** One page of a listing such as SHOW DEVICE TEMPLATES, sorted by `column`. */
export async function sortedPage(result: Result, column: string, page: Page): Promise<NamedRow[]> {
  const rows = new PageCollector<NamedRow>(page, (row) => row[column] as string);
  await forEachRow(result, (row) => {
    rows.add(row);
  });
  return rows.items();
}
