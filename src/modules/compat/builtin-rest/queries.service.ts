import { Injectable } from '@nestjs/common';
import { narrowPatterns } from '../../../data/path-scope/enforce.js';
import { lastPoints } from '../../../iotdb/calls/last.js';
import { hasStatus } from '../../../iotdb/statuses.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { lastResult } from '../../queries/last-result.js';
import type { BodyFields } from './body-fields.js';
import { prefixOf } from './names.js';
import type { ShapedResult } from './replies.js';
import { tableShape, treeShape } from './shapes.js';
import { Statements, TABLE_QUERIES, TREE_QUERIES } from './statements.js';
import { CODES, ServiceError, type Status, SUCCESS } from './status.js';

/** The service's default for `rest_query_default_row_size_limit`. */
const DEFAULT_ROW_LIMIT = 10_000;

function rowLimitOf(body: BodyFields, code: number): number {
  if (!body.has('row_limit')) return DEFAULT_ROW_LIMIT;
  const limit = Number(body.integer('row_limit'));
  if (limit < 1) throw new ServiceError(code, `${body.name('row_limit')} should be positive`);
  return limit;
}

function optionalDatabase(body: BodyFields): string | undefined {
  return (body.has('database') && body.text('database')) || undefined;
}

@Injectable()
export class BuiltinQueries {
  constructor(private readonly statements: Statements) {}

  async query(ctx: RequestContext, body: BodyFields): Promise<ShapedResult> {
    const sql = body.text('sql');
    const rowLimit = rowLimitOf(body, CODES.general);
    const { result, words } = await this.statements.query(ctx, { sql }, TREE_QUERIES);
    return { result, rowLimit, shape: treeShape({ version: body.version, listing: words[0] !== 'SELECT' }) };
  }

  async lastUnderPrefix(ctx: RequestContext, body: BodyFields): Promise<ShapedResult> {
    const prefix = prefixOf(body.queryTexts('prefix_paths'), '/prefix_paths');
    const patterns = await narrowPatterns(ctx, [`${prefix}.**`]);
    const result = lastResult(await lastPoints(ctx.client, patterns, undefined, ctx.deadline));
    return { result, shape: treeShape({ version: body.version }) };
  }

  async nonQuery(ctx: RequestContext, body: BodyFields): Promise<Status> {
    await this.statements.change(ctx, { sql: body.text('sql') }, TREE_QUERIES);
    return SUCCESS;
  }

  async tableQuery(ctx: RequestContext, body: BodyFields): Promise<ShapedResult> {
    const sql = body.text('sql');
    const { restDatabaseIsOptional } = ctx.client.server.capabilities;
    const database = restDatabaseIsOptional ? optionalDatabase(body) : body.text('database');
    const rowLimit = rowLimitOf(body, CODES.syntaxError);
    if (database === '') throw new ServiceError(CODES.syntaxError, 'database should not be an empty string');
    const { result } = await this.statements
      .query(ctx, { sql, dialect: 'table', database }, TABLE_QUERIES)
      .catch((error: unknown) => {
        // The service keeps the code of a missing table only where the statement is about the table itself.
        if (!hasStatus(error, CODES.tableMissing) || /^\s*DESC/i.test(sql)) throw error;
        throw new ServiceError(CODES.semanticError, (error as Error).message);
      });
    return { result, rowLimit, shape: tableShape };
  }

  async tableNonQuery(ctx: RequestContext, body: BodyFields): Promise<Status> {
    const sql = body.text('sql');
    const database = optionalDatabase(body);
    await this.statements.change(ctx, { sql, dialect: 'table', database }, TABLE_QUERIES);
    return SUCCESS;
  }
}
