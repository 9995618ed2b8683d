import { Injectable } from '@nestjs/common';
import { GatewayError } from '../../../errors/gateway-error.js';
import { isWide, PER_MS, timeCondition } from '../../../iotdb/calls/range-sql.js';
import { INT64_MAX, INT64_MIN } from '../../../iotdb/data-types.js';
import { splitPath, sqlPath } from '../../../iotdb/path.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { asQueryTexts, type BodyFields } from './body-fields.js';
import { prefixOf } from './names.js';
import type { ShapedResult } from './replies.js';
import { scopedSelect } from './scoped-reads.js';
import { choicesShape, treeShape } from './shapes.js';
import { Statements } from './statements.js';
import { CODES, ServiceError } from './status.js';
import type { ServerInfo } from '../../../iotdb/node.js';

const VARIABLE_QUERIES = ['SELECT', 'SHOW', 'COUNT'];
const ALTERNATIVE = /\bor\b|\|/i;

function lastNode(path: string): string {
  return splitPath(path).at(-1) ?? path;
}

/** Both ends are included. The service's own wording is kept where it is safe, as syntax errors repeat it. */
function rangeCondition(start: bigint, end: bigint, server: ServerInfo): string {
  const range = { start: start > INT64_MIN ? start : undefined, end: end < INT64_MAX ? end + 1n : undefined };
  if (range.start !== undefined && !isWide(range, server.precision))
    return `timestamp>=${start} and timestamp<= ${end}`;
  return timeCondition(range, server) ?? `time <= ${INT64_MAX}`;
}

/** What the IoTDB data source for Grafana asks. Its times are milliseconds, whatever the server's unit. */
@Injectable()
export class BuiltinGrafana {
  constructor(private readonly statements: Statements) {}

  async expression(ctx: RequestContext, body: BodyFields): Promise<ShapedResult> {
    const { precision } = ctx.client.server;
    const unitsPerMs = PER_MS[precision];
    const [expressions, prefixes] = ['expression', 'prefix_path'].map((field) => body.queryTexts(field));
    const [start, end] = ['start_time', 'end_time'].map((field) => body.integer(field) * unitsPerMs);
    const [condition, control] = ['condition', 'control'].map((field) =>
      body.has(field) ? body.text(field) : '',
    );
    const select = ctx.paths.isLimited
      ? await scopedSelect(ctx, expressions, prefixes, condition, control)
      : `select ${expressions.join()} from ${prefixes.join()}`;
    const range = rangeCondition(start, end, ctx.client.server);
    const run = (filter: string) => {
      const where = `where ${range}${filter && ` and ${filter}`}`;
      return this.statements.query(ctx, { sql: `${select} ${where}${control && ` ${control}`}` }, ['SELECT']);
    };
    // Without brackets an OR escapes the time range. But a condition may end in a clause such as LIMIT.
    const { result } = await (ALTERNATIVE.test(condition)
      ? run(`(${condition})`).catch((error: unknown) => {
          if (error instanceof GatewayError && error.iotdbCode === CODES.syntaxError) return run(condition);
          throw error;
        })
      : run(condition));
    return { result, shape: treeShape({ version: body.version, timeDivisor: unitsPerMs }) };
  }

  async variable(ctx: RequestContext, sql: string): Promise<ShapedResult> {
    const { result, words } = await this.statements.query(ctx, { sql }, VARIABLE_QUERIES);
    const childPaths = words.slice(0, 3).join(' ') === 'SHOW CHILD PATHS';
    return { result, shape: choicesShape(childPaths ? lastNode : undefined) };
  }

  async children(ctx: RequestContext, body: unknown): Promise<ShapedResult> {
    const nodes = asQueryTexts(body ?? [], '');
    if (nodes.length === 0)
      throw new ServiceError(CODES.general, 'Send the nodes of a path, such as ["root"]');
    const sql = `SHOW CHILD PATHS ${sqlPath(prefixOf(nodes, ''))}`;
    const { result } = await this.statements.query(ctx, { sql }, VARIABLE_QUERIES);
    const { paths } = ctx;
    const visibleName = (path: string) =>
      paths.has(path) || paths.showsNode(path) ? lastNode(path) : undefined;
    return { result, shape: choicesShape(visibleName) };
  }
}
