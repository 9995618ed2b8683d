import { type Batch, type Cell, cellAt, type ColumnInfo, type Result } from '../batch.js';

/** A row of one of the server's listings. Releases add columns, so they are read by name. */
export type NamedRow = Partial<Record<string, Cell | null>>;

export function rowsByName(columns: ColumnInfo[], batch: Batch): NamedRow[] {
  return Array.from({ length: batch.rowCount }, (_, row) =>
    Object.fromEntries(columns.map(({ name }, at) => [name, cellAt(batch.columns[at], row)])),
  );
}

export async function collectRows(result: Result): Promise<NamedRow[]> {
  const pages: NamedRow[][] = [];
  for await (const batch of result.batches) pages.push(rowsByName(result.columns, batch));
  return pages.flat();
}

/** A result whose rows are already in memory. */
export function resultOf(columns: ColumnInfo[], hasTime: boolean, batches: Batch[]): Result {
  return {
    columns,
    hasTime,
    batches: {
      [Symbol.asyncIterator]() {
        const remaining = batches.values();
        return { next: () => Promise.resolve(remaining.next()) };
      },
    },
    close: () => undefined,
  };
}
