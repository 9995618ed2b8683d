import { GatewayError } from '../../errors/gateway-error.js';
import { INT64_MAX, type Precision } from '../data-types.js';
import type { ServerInfo } from '../node.js';
import { endsInLastPartition, PER_MS, unitsPerYear } from './range-sql.js';

/** This is millions of partitions of a week. A range from 0 to today, in too fine a unit, is just over it. */
const MAX_YEARS = 50_000;

/** Only a statement with such a number, or with the last year of a nanosecond server, needs a closer look. */
const FAR_TIME = /\d{16}|2262/;
const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/g;
const NEGATION = /(?:\bNOT|!)[\s(]*TIME/i;

const TIME = String.raw`\bTIME(?:STAMP)?\b`;
const OPERATOR = '(<=|>=|<>|!=|==?|<|>)';
const VALUE = String.raw`[\s(]*(-?\w[\w:.+/-]{0,40}(?:\(\))?)[\s)]*`;
const pattern = (source: string) => new RegExp(source, 'gi');
const TIME_FIRST = pattern(String.raw`${TIME}\s*${OPERATOR}${VALUE}`);
const TIME_LAST = pattern(String.raw`(?<![\w.:-])(-?\d[\w:.+/-]{0,40})\s*${OPERATOR}\s*${TIME}`);
const BETWEEN = pattern(String.raw`${TIME}\s+BETWEEN${VALUE}AND${VALUE}`);
const LIST = pattern(String.raw`${TIME}\s+(?:NOT\s+)?IN\s*\(([^()]*)`);
const WINDOWS = pattern(String.raw`\bGROUP\s+BY(?:\s+TIME)?\s*\(\s*[[(]${VALUE},${VALUE}`);

const MIRRORED: Partial<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** Each comparison of the time in a statement, as its operator and the text of its value. */
function* comparisonsIn(sql: string): Generator<[operator: string, value: string]> {
  for (const [, operator, value] of sql.matchAll(TIME_FIRST)) yield [operator, value];
  for (const [, value, operator] of sql.matchAll(TIME_LAST)) yield [MIRRORED[operator] ?? operator, value];
  for (const [, list] of sql.matchAll(LIST)) for (const value of list.split(',')) yield ['=', value.trim()];
  for (const [ranges, endOperator] of [
    [BETWEEN, '<='],
    [WINDOWS, '<'],
  ] as const)
    for (const [, start, end] of sql.matchAll(ranges)) {
      yield ['>=', start];
      yield [endOperator, end];
    }
}

/** A date counts as the start of its year, and anything else but a number, such as `now()`, as the present. */
function roughTime(value: string, precision: Precision): bigint {
  const year = /^(\d{4})[-/.]\d/.exec(value);
  if (year) return (BigInt(year[1]) - 1970n) * unitsPerYear(precision);
  return BigInt(/^-?\d{1,19}/.exec(value)?.[0] ?? BigInt(Date.now()) * PER_MS[precision]);
}

/**
 * Refuses a caller's query whose time range would exhaust a DataNode, which lists every partition between the
 * two ends. It reads the comparisons as they are written, and works out no arithmetic.
 */
export function refuseExhaustingRange(sql: string, { precision, capabilities, version }: ServerInfo): void {
  if (!FAR_TIME.test(sql)) return;
  const bare = sql.replace(QUOTED, "''");
  if (!/\bSELECT\b/i.test(bare)) return;
  const negated = NEGATION.test(bare);
  let start: bigint | undefined;
  let end: bigint | undefined;
  for (const [operator, value] of comparisonsIn(bare)) {
    const time = roughTime(value, precision);
    // The server takes a range that includes the largest time for an open one.
    if (time === INT64_MAX && operator === '<=') continue;
    if ((negated || !/^<=?$/.test(operator)) && (start === undefined || time < start)) start = time;
    if ((negated || !/^>=?$/.test(operator)) && (end === undefined || time > end)) end = time;
  }
  if (end === undefined) return;
  if (!capabilities.lastPartitionIsSafe && endsInLastPartition(end, precision))
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `IoTDB ${version} runs out of memory on a time range that ends near the largest 64-bit time. Leave the end out`,
    );
  if (start !== undefined && end - start > BigInt(MAX_YEARS) * unitsPerYear(precision))
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `The time range spans over ${MAX_YEARS} years, on which IoTDB runs out of memory. Leave one end out, ` +
        `or check that the times are in the server's unit (${precision})`,
    );
}
