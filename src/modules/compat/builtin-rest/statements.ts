import { Injectable } from '@nestjs/common';
import type { Result } from '../../../iotdb/batch.js';
import { AGGREGATION_CODES } from '../../../iotdb/calls/queries.js';
import { resultOf } from '../../../iotdb/calls/rows.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import type { SqlInput } from '../../sql/sql.dto.js';
import { sessionOptions, SqlService } from '../../sql/sql.service.js';
import { parseStatement, type Statement } from '../../sql/read-statement.js';
import { whyNotAQuery } from '../../sql/statement.js';
import { CODES, ServiceError } from './status.js';

export const TREE_QUERIES = ['SELECT', 'SHOW', 'COUNT', 'LIST'];
export const TABLE_QUERIES = [...TREE_QUERIES, 'DESC', 'DESCRIBE', 'EXPLAIN', 'WITH', 'VALUES', 'TABLE'];

/** These only tell a statement on the wrong route from a misspelt one. Neither is sent to the server. */
const OTHER_VERBS =
  /^(?:ALTER|CALL|CLEAR|CREATE|DEACTIVATE|DEBUG|DELETE|DROP|EXPLAIN|FLUSH|GRANT|INSERT|KILL|LIST|LOAD|MIGRATE|REMOVE|REVOKE|SET|SETTLE|START|STOP|UNLOAD|UNSET|UPDATE|USE|VERIFY)$/;

const AGGREGATE = new RegExp(
  `\\b(?:${Object.keys(AGGREGATION_CODES).join('|')}|COUNT_IF|COUNT_TIME|MAX_BY|MIN_BY)\\s*\\(`,
  'i',
);
const TIME_WINDOWS = /\bGROUP\s+BY\s*(?:TIME\s*)?\(/i;

interface Query {
  result: Result;
  /** The statement's keywords, in capitals. */
  words: string[];
}

/** If no series matches an aggregate, the native result has a time column, and the service's result has none. */
function isAggregateOfNothing({ text }: Statement, { hasTime, columns }: Result): boolean {
  return hasTime && columns.length === 1 && AGGREGATE.test(text) && !TIME_WINDOWS.test(text);
}

function withoutTime(empty: Result): Result {
  empty.close();
  return resultOf([], false, []);
}

function wrongRoute(detail: string): ServiceError {
  return new ServiceError(CODES.wrongRoute, 'EXECUTE_STATEMENT_ERROR', detail);
}

async function parse({ sql, dialect }: SqlInput): Promise<Statement> {
  try {
    // The server's tree dialect has no comments, and reads 5--1 as six.
    return await parseStatement({ sql, dialect }, { comments: dialect === 'table' });
  } catch (error) {
    if (!(error instanceof GatewayError) || !error.errors) throw error;
    const empty = error.errors[0].pointer === '/sql';
    throw new ServiceError(CODES.syntaxError, empty ? 'sql holds no statement' : 'sql holds a stray "?"');
  }
}

/** Runs SQL through the native service and its guards, and sorts statements into routes as IoTDB does. */
@Injectable()
export class Statements {
  constructor(private readonly sql: SqlService) {}

  /** Runs a statement that begins with one of `verbs`, and changes nothing. */
  async query(ctx: RequestContext, input: SqlInput, verbs: string[]): Promise<Query> {
    const statement = await parse(input);
    const { words } = statement;
    if (!verbs.includes(words[0])) {
      const expected = `A statement on this route begins with one of ${verbs.join(', ')}`;
      throw OTHER_VERBS.test(words[0]) ? wrongRoute(expected) : new ServiceError(CODES.syntaxError, expected);
    }
    const objection = whyNotAQuery(statement);
    if (objection) throw wrongRoute(`${objection}. To change something, use the nonQuery route`);
    const result = await this.sql.run(ctx, statement, { ...sessionOptions(ctx, input), asServer: true });
    return { result: isAggregateOfNothing(statement, result) ? withoutTime(result) : result, words };
  }

  /** Runs a statement that the query route, which takes `verbs`, does not. */
  async change(ctx: RequestContext, input: SqlInput, verbs: string[]): Promise<void> {
    const statement = await parse(input);
    if (verbs.includes(statement.words[0]) && !whyNotAQuery(statement))
      throw wrongRoute('This statement is a query; send it to the query route');
    const result = await this.sql.run(ctx, statement, sessionOptions(ctx, input));
    const batches = result.batches[Symbol.asyncIterator]();
    // SELECT INTO has only finished when its last row has come.
    while (!(await batches.next()).done);
  }
}
