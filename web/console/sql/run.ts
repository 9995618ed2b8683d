import { problemOf } from '../../common/http.js';
import { post, type Query } from '../api.js';
import type { Statement } from '../view.js';
import { type HeldResult, readResult } from './read-result.js';

export const DOWNLOADS: Record<string, { extension: string; query: Query }> = {
  CSV: { extension: 'csv', query: { format: 'csv', timeFormat: 'iso' } },
  'CSV for a spreadsheet': { extension: 'csv', query: { format: 'csv', csvStyle: 'spreadsheet' } },
  JSON: { extension: 'json', query: { format: 'json', timeFormat: 'iso' } },
  Arrow: { extension: 'arrows', query: { format: 'arrow' } },
};

/** The gateway judges what may change data: the query route refuses it, and runs none of it. */
export const mayChangeData = (error: unknown) => problemOf(error)?.code === 'NOT_A_QUERY';

function explainInterruption(cause: unknown): never {
  throw new Error('The result was interrupted before its end, so none of it is shown.', { cause });
}

export async function runStatement(
  route: 'query' | 'execute',
  statement: Statement,
  timeZone: string,
  signal: AbortSignal,
): Promise<HeldResult> {
  const query = { int64: 'string', timeFormat: 'iso', timeZone };
  return readResult(await post(`v1/sql/${route}`, query, statement, signal)).catch(explainInterruption);
}

/** Runs a query again for a file, which then has all rows, however many the page shows. */
export async function download(
  statement: Statement,
  format: string,
  timeZone: string,
  signal: AbortSignal,
): Promise<void> {
  const { extension, query } = DOWNLOADS[format];
  const response = await post('v1/sql/query', { ...query, timeZone }, statement, signal);
  const href = URL.createObjectURL(await response.blob().catch(explainInterruption));
  Object.assign(document.createElement('a'), { href, download: `result.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
