import { NO_SERIES, narrowEach } from '../../../data/path-scope/enforce.js';
import { MAX_PATHS } from '../../../dto/kinds.js';
import { Refusal } from '../../../errors/faults.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { sqlColumn } from '../../../iotdb/calls/range-sql.js';
import { readPattern } from '../../../iotdb/path.js';
import type { RequestContext } from '../../../pipeline/request-context.js';

const CALL = /^(\w+)\(([^()]+)\)$/;

/** The clauses that name no series. The data source for Grafana writes its windows and fills in this form. */
const PLAIN_CONTROL =
  /^(?:\s*(?:group by ?\(\[\d+, ?\d+\)(?:, ?\w+){1,2}\)|fill ?\([\w.-]+\)|order by time(?: asc| desc)?|(?:limit|offset) \d+)){0,5}\s*$/i;

function forbiddenInScope(what: string): GatewayError {
  return new GatewayError('FORBIDDEN', `A key or token that is limited to some paths cannot use ${what}`);
}

/**
 * Grafana's query for a caller with a path scope, as a SELECT of only what is inside. Its fields are free SQL,
 * so only series, patterns and functions of one of them can be checked against the scope.
 */
export async function scopedSelect(
  ctx: RequestContext,
  expressions: string[],
  prefixes: string[],
  condition: string,
  control: string,
): Promise<string> {
  if (condition !== '') throw forbiddenInScope('a condition');
  if (control.length > 1000 || !PLAIN_CONTROL.test(control))
    throw forbiddenInScope('other clauses than GROUP BY time, FILL, ORDER BY TIME, LIMIT and OFFSET');
  if (expressions.length * prefixes.length > MAX_PATHS)
    throw new GatewayError('LIMIT_EXCEEDED', `A query may have ${MAX_PATHS} pairs of expression and prefix`);
  const columns = expressions.flatMap((expression) => {
    const call = CALL.exec(expression.trim());
    return prefixes.map((prefix) => {
      const pattern = readPattern(`${prefix.trim()}.${(call?.[2] ?? expression).trim()}`);
      if (pattern instanceof Refusal)
        throw forbiddenInScope('other expressions than a name, or a function of one name');
      return { functionName: call?.[1], pattern };
    });
  });
  const narrowed = await narrowEach(
    ctx,
    columns.map(({ pattern }) => pattern),
  );
  const select = columns.flatMap(({ functionName }, at) =>
    (narrowed[at].length > 0 ? narrowed[at] : [NO_SERIES]).map((path) =>
      functionName ? `${functionName}(${sqlColumn(path)})` : sqlColumn(path),
    ),
  );
  return `select ${select.join()} from root`;
}
