// IoTDB checks no privileges when it looks series up by tag, and older versions none when they list TTL rules.
import { grantedSchema, grantedTtlRules, showsTtlRule } from '../../data/schema-grants.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { type Batch, cellAt, columnOf, type Result } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { readPattern } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Statement } from './read-statement.js';

type PathFilter = (path: string) => boolean;

const TAG_FILTER = /TAGS\s*\(/i;
const PATTERN_BEFORE_WHERE = /^[\sA-Z]*?(?:TIMESERIES|VIEW)\s+(root(?:`[^`]*`|[^\s`])*)\s+WHERE\s/i;
const LONGEST_START = 5000;

/** The pattern that a listing is limited to. If the statement does not show it clearly, it is `root.**`. */
function patternOf({ text }: Statement): string {
  const pattern = readPattern(PATTERN_BEFORE_WHERE.exec(text.slice(0, LONGEST_START))?.[1]);
  return typeof pattern === 'string' ? pattern : 'root.**';
}

/** For a listing in which the server would show too much, a filter for the paths in its first column. */
export async function filterFor(ctx: RequestContext, statement: Statement): Promise<PathFilter | undefined> {
  const { text, words } = statement;
  if (words[0] !== 'SHOW' && words[0] !== 'COUNT') return undefined;
  if (words[1] === 'TTL' || (words[1] === 'ALL' && words[2] === 'TTL')) {
    const granted = await grantedTtlRules(ctx);
    return (rule) => showsTtlRule(granted, rule);
  }
  if (!TAG_FILTER.test(text)) return undefined;
  const granted = await grantedSchema(ctx);
  if (granted.has(patternOf(statement))) return undefined;
  // A count, or a page that the server has cut, cannot be corrected afterwards.
  if (words[0] === 'SHOW' && !/(?:LIMIT|OFFSET)\s+\d/i.test(text)) return (path) => granted.has(path);
  throw new GatewayError(
    'FORBIDDEN',
    'To count or page series by tag in SQL, name a pattern on all of which the account has READ_SCHEMA. ' +
      'Or use GET /v1/timeseries?tag=key:value, which also takes limit, offset and total',
  );
}

function keepRows({ rowCount, columns }: Batch, keeps: PathFilter): Batch {
  const rows = [...Array(rowCount).keys()].filter((row) => keeps(cellAt(columns[0], row) as string));
  const cellsOf = (column: Batch['columns'][number]) => rows.map((row) => cellAt(column, row));
  return {
    rowCount: rows.length,
    columns: columns.map((column) => columnOf(column.type as DataType, cellsOf(column))),
  };
}

export function filtered(result: Result, keeps: PathFilter): Result {
  async function* batches() {
    for await (const batch of result.batches) {
      const kept = keepRows(batch, keeps);
      if (kept.rowCount > 0) yield kept;
    }
  }
  const { columns, hasTime } = result;
  return {
    columns,
    hasTime,
    batches: batches(),
    close() {
      result.close();
    },
  };
}
