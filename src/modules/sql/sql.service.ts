import { Injectable } from '@nestjs/common';
import type { TimeOptions } from '../../dto/options.dto.js';
import type { Result } from '../../iotdb/batch.js';
import { exactLastPoints } from '../../iotdb/calls/last.js';
import {
  executeSql,
  LAST_PAGE_ROWS,
  querySql,
  type ReadOptions,
  type SqlOptions,
} from '../../iotdb/calls/queries.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { invalid } from '../../errors/faults.js';
import { readPattern } from '../../iotdb/path.js';
import { Accounts } from '../../pipeline/auth/accounts.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { LAST_COLUMNS, lastResult, readLast } from '../queries/last-result.js';
import type { SqlInput } from './sql.dto.js';
import {
  concernsUsers,
  isSticky,
  readStatement,
  type Statement,
  whyNotAQuery,
  withoutSecrets,
} from './statement.js';
import { tableScope } from '../../data/table-scope.js';

function sessionOptions(
  ctx: RequestContext,
  { dialect, database }: SqlInput,
  times: TimeOptions,
): SqlOptions {
  if (dialect !== 'table' && database !== undefined)
    throw invalid('/database', 'needs "dialect": "table"; tree paths name their database');
  const table = dialect === 'table' ? tableScope(ctx, database) : undefined;
  return { table, timeZone: ctx.clock(times).zone.name };
}

/** The paths of a SELECT LAST that has only bare names, and so is the same as a last query. */
function pathsOfPlainLast({ text, words }: Statement): string[] | undefined {
  const match =
    words[1] === 'LAST'
      ? /^\s*select\s+last\s+([\w.*]+(?:, ?[\w.*]+)*)\s+from\s+([\w.*]+)\s*$/i.exec(text)
      : null;
  if (!match || words.some((word) => /^(?:NULL|TRUE|FALSE|NAN|\d.*)$/.test(word))) return undefined;
  const paths = match[1].split(',').map((column) => `${match[2]}.${column.trim()}`);
  return paths.every((path) => readPattern(path) === path) ? paths : undefined;
}

function isLastResult({ words }: Statement, { hasTime, columns }: Result): boolean {
  return (
    words[1] === 'LAST' &&
    hasTime &&
    columns.length === 4 &&
    columns.every(({ name }, at) => name === LAST_COLUMNS[at].name)
  );
}

@Injectable()
export class SqlService {
  constructor(private readonly accounts: Accounts) {}

  async query(
    ctx: RequestContext,
    input: SqlInput,
    times: TimeOptions,
    options: ReadOptions,
  ): Promise<Result> {
    const statement = readStatement(input.sql, input.params, input.dialect);
    const objection = whyNotAQuery(statement);
    if (objection)
      throw new GatewayError(
        'NOT_A_QUERY',
        `${objection}. To change something, use /v1/sql/execute or the execute mutation`,
      );
    return await this.read(ctx, statement, { ...options, ...sessionOptions(ctx, input, times) });
  }

  async execute(
    ctx: RequestContext,
    input: SqlInput,
    times: TimeOptions,
    options: ReadOptions,
  ): Promise<Result> {
    const deadline = ctx.deadline;
    const statement = readStatement(input.sql, input.params, input.dialect);
    const session = sessionOptions(ctx, input, times);
    // A long read must not take one of the sessions that are kept for writes.
    if (!whyNotAQuery(statement)) return this.read(ctx, statement, { ...options, ...session });
    try {
      const result = await executeSql(ctx.client, statement.text, deadline, {
        ...session,
        sticky: isSticky(statement),
      });
      if (concernsUsers(statement)) await this.accounts.recheckAll();
      return result;
    } catch (error) {
      throw withoutSecrets(error, statement);
    }
  }

  private async read(ctx: RequestContext, statement: Statement, options: SqlOptions): Promise<Result> {
    const paths = options.table ? undefined : pathsOfPlainLast(statement);
    if (paths) return readLast(ctx, paths);
    try {
      const result = await querySql(ctx.client, statement.text, ctx.cancellableDeadline, {
        ...options,
        pageRows: statement.words[1] === 'LAST' ? LAST_PAGE_ROWS : undefined,
      });
      return isLastResult(statement, result)
        ? lastResult(await exactLastPoints(ctx.client, result, ctx.cancellableDeadline))
        : result;
    } catch (error) {
      throw withoutSecrets(error, statement);
    }
  }
}
