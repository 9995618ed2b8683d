// IoTDB finds no series for the path of a device, and says nothing. The gateway adds a warning.
import { isWildcard, splitPath } from '../../../iotdb/path.js';
import { lookUpTypes } from '../../../iotdb/series-types.js';
import { narrowEach } from '../../path-scope/enforce.js';
import type { Read, ReadResult } from '../read.js';

/** Each takes a query. */
const MAX_HINTS = 3;

function suspectsAmong(patterns: string[], found: string[]): string[] {
  const known = new Set(found);
  const suspects = patterns.filter((pattern) => {
    if (known.has(pattern) || pattern.endsWith('.**')) return false;
    return known.size === 0 || !pattern.includes('*') || !splitPath(pattern).some(isWildcard);
  });
  return [...new Set(suspects)].slice(0, MAX_HINTS);
}

async function hintsFor({ ctx }: Read, suspects: string[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const pattern of suspects) {
    const [below] = await narrowEach(ctx, [`${pattern}.*`]);
    if ((await lookUpTypes(ctx.client, below, ctx.deadline)).size > 0)
      warnings.push(`${pattern} is a device, not a series. To read its series, use ${pattern}.**`);
  }
  return warnings;
}

/** A warning for each device among `patterns`, given the series that a read has found for them. */
export async function deviceHints(read: Read, patterns: string[], found: string[]): Promise<string[]> {
  return hintsFor(read, suspectsAmong(patterns, found));
}

/** Opens a result, and warns of the devices among `patterns`. `seriesOf` names the series that were found. */
export async function withDeviceHints(
  read: Read,
  patterns: string[],
  open: () => Promise<ReadResult>,
  seriesOf: (result: ReadResult) => string[],
): Promise<ReadResult> {
  let result = await open();
  const suspects = suspectsAmong(patterns, seriesOf(result));
  if (suspects.length === 0) return result;
  // A result may hold a session. To wait for a second one meanwhile could block requests on each other.
  const { busy } = read.ctx.client.pool.stats;
  const mayWait = 2 * busy >= read.ctx.settings.iotdbPoolSize;
  if (mayWait) result.close();
  const warnings = await hintsFor(read, suspects).catch((error: unknown) => {
    result.close();
    throw error;
  });
  if (mayWait) result = await open();
  return Object.assign(result, { warnings });
}
