import { Injectable } from '@nestjs/common';
import type { TimeOptions } from '../../common/dto/options.dto.js';
import type { Result } from '../../iotdb/batch.js';
import { exactLastPoints } from '../../iotdb/calls/last.js';
import {
  executeSql,
  LAST_PAGE_ROWS,
  querySql,
  type ReadOptions,
  type SqlOptions,
} from '../../iotdb/calls/queries.js';
import { GatewayError, invalid } from '../../iotdb/errors.js';
import { readPattern } from '../../iotdb/path.js';
import { Accounts } from '../auth/accounts.js';
import type { Call } from '../auth/call.js';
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
import { tableScope } from './table-scope.js';

function sessionOptions(call: Call, { dialect, database }: SqlInput, times: TimeOptions): SqlOptions {
  if (dialect !== 'table' && database !== undefined)
    throw invalid('/database', 'needs "dialect": "table"; tree paths name their database');
  const table = dialect === 'table' ? tableScope(call, database) : undefined;
  return { table, timeZone: call.clock(times).zone.name };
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

  async query(call: Call, input: SqlInput, times: TimeOptions, options: ReadOptions): Promise<Result> {
    const statement = readStatement(input.sql, input.params, input.dialect);
    const objection = whyNotAQuery(statement);
    if (objection)
      throw new GatewayError(
        'NOT_A_QUERY',
        `${objection}. To change something, use /v1/sql/execute or the execute mutation`,
      );
    return await this.read(call, statement, { ...options, ...sessionOptions(call, input, times) });
  }

  async execute(call: Call, input: SqlInput, times: TimeOptions, options: ReadOptions): Promise<Result> {
    const deadline = call.changeDeadline();
    const statement = readStatement(input.sql, input.params, input.dialect);
    const session = sessionOptions(call, input, times);
    // A long read must not take one of the sessions that are kept for writes.
    if (!whyNotAQuery(statement)) return this.read(call, statement, { ...options, ...session });
    try {
      const result = await executeSql(call.client, statement.text, deadline, {
        ...session,
        sticky: isSticky(statement),
      });
      if (concernsUsers(statement)) await this.accounts.recheckAll();
      return result;
    } catch (error) {
      throw withoutSecrets(error, statement);
    }
  }

  private async read(call: Call, statement: Statement, options: SqlOptions): Promise<Result> {
    const paths = options.table ? undefined : pathsOfPlainLast(statement);
    if (paths) return readLast(call, paths);
    try {
      const result = await querySql(call.client, statement.text, call.deadline, {
        ...options,
        pageRows: statement.words[1] === 'LAST' ? LAST_PAGE_ROWS : undefined,
      });
      return isLastResult(statement, result)
        ? lastResult(await exactLastPoints(call.client, result, call.deadline))
        : result;
    } catch (error) {
      throw withoutSecrets(error, statement);
    }
  }
}
