import { Injectable } from '@nestjs/common';
import type { Read } from '../../data/reading/read.js';
import { tableScope } from '../../data/table-scope.js';
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Result } from '../../iotdb/batch.js';
import { exactLastPoints } from '../../iotdb/calls/last.js';
import { executeSql, LAST_PAGE_ROWS, querySql, type SqlOptions } from '../../iotdb/calls/queries.js';
import { readPattern } from '../../iotdb/path.js';
import { Accounts } from '../../pipeline/auth/accounts.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { LAST_COLUMNS, lastResult, readLast } from '../queries/last-result.js';
import { filtered, filterFor } from './hidden-schema.js';
import { withHint, withoutSecrets } from './messages.js';
import { parseStatement, type Statement } from './read-statement.js';
import type { SqlInput } from './sql.dto.js';
import { concernsUsers, isSticky, whyNotAQuery } from './statement.js';

const PLAIN_LAST = /^\s*select\s+last\s+([\w.*]+(?:, ?[\w.*]+)*)\s+from\s+([\w.*]+)\s*$/i;
const CONSTANT = /\b(?:null|true|false|nan|\d\w*)\b/i;
const LONGEST_PLAIN_LAST = 10_000;

export function sessionOptions(
  ctx: RequestContext,
  { dialect, database }: Pick<SqlInput, 'dialect' | 'database'>,
  clock = ctx.clock(),
): SqlOptions {
  if (dialect !== 'table' && database !== undefined)
    throw invalid('/database', 'needs "dialect": "table"; tree paths name their database');
  const table = dialect === 'table' ? tableScope(ctx, database) : undefined;
  return { table, timeZone: clock.zone.name };
}

/** The paths of a SELECT LAST that has only bare names, and so is the same as a last query. */
function pathsOfPlainLast({ text }: Statement): string[] | undefined {
  const match = text.length <= LONGEST_PLAIN_LAST ? PLAIN_LAST.exec(text) : null;
  if (!match || CONSTANT.test(text)) return undefined;
  const paths = match[1].split(',').map((column) => `${match[2]}.${column.trim()}`);
  return paths.every((path) => readPattern(path) === path) ? paths : undefined;
}

function isLastResult({ hasTime, columns }: Result): boolean {
  return hasTime && columns.length === 4 && columns.every(({ name }, at) => name === LAST_COLUMNS[at].name);
}

async function readTree(ctx: RequestContext, statement: Statement, options: SqlOptions): Promise<Result> {
  const { client, cancellableDeadline: deadline } = ctx;
  if (statement.words[1] === 'LAST') {
    const paths = pathsOfPlainLast(statement);
    if (paths) return readLast(ctx, paths);
    const result = await querySql(client, statement.text, deadline, { ...options, pageRows: LAST_PAGE_ROWS });
    return isLastResult(result) ? lastResult(await exactLastPoints(client, result, deadline)) : result;
  }
  const keeps = await filterFor(ctx, statement);
  const result = await querySql(client, statement.text, deadline, options).catch((error: unknown) => {
    // IoTDB fails to sort by the latest write when no series matches.
    if (statement.words[1] !== 'LATEST' || !String(error).includes('Index 0 out of bounds')) throw error;
    return querySql(client, statement.text.replace(/latest/i, ''), deadline, options);
  });
  return keeps ? filtered(result, keeps) : result;
}

@Injectable()
export class SqlService {
  constructor(private readonly accounts: Accounts) {}

  async query(ctx: RequestContext, input: SqlInput, read: Read) {
    const statement = await parseStatement(input, { clock: read.clock });
    const objection = whyNotAQuery(statement);
    if (objection)
      throw new GatewayError(
        'NOT_A_QUERY',
        `${objection}. To change something, use /v1/sql/execute or the execute mutation`,
      );
    return this.runWithHints(ctx, statement, input, read);
  }

  async execute(ctx: RequestContext, input: SqlInput, read: Read) {
    const statement = await parseStatement(input, { clock: read.clock });
    return this.runWithHints(ctx, statement, input, read);
  }

  /** Runs any statement. An operation that is declared as a read has to ask `whyNotAQuery` first. */
  async run(ctx: RequestContext, statement: Statement, options: SqlOptions): Promise<Result> {
    try {
      if (whyNotAQuery(statement)) return await this.change(ctx, statement, options);
      // A long read must not take one of the sessions that are kept for writes.
      return await (options.table
        ? querySql(ctx.client, statement.text, ctx.cancellableDeadline, options)
        : readTree(ctx, statement, options));
    } catch (error) {
      throw withoutSecrets(error, statement);
    }
  }

  private runWithHints(
    ctx: RequestContext,
    statement: Statement,
    input: SqlInput,
    { clock, streamed }: Read,
  ) {
    const options = { ...sessionOptions(ctx, input, clock), streamed };
    return this.run(ctx, statement, options).catch((error: unknown) => {
      throw withHint(error, statement, input, ctx.client.server);
    });
  }

  private async change(ctx: RequestContext, statement: Statement, options: SqlOptions): Promise<Result> {
    const result = await executeSql(ctx.client, statement.text, ctx.deadline, {
      ...options,
      streamed: false,
      sticky: isSticky(statement),
    });
    if (concernsUsers(statement)) await this.accounts.recheckAll();
    return result;
  }
}
