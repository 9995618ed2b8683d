import { runAtOnce } from '../../runtime/turns.js';
import type { Dialect } from './parameters.js';
import { StatementReader } from './read-statement.js';

export type { Statement } from './read-statement.js';
import type { Statement } from './read-statement.js';

/** As `parseStatement`, without letting other requests in. */
export function readStatement(sql: string, params: unknown[] = [], dialect?: Dialect): Statement {
  return runAtOnce(new StatementReader({ sql, params, dialect }).read());
}

const QUERIES = ['SELECT', 'SHOW', 'COUNT', 'LIST', 'DESC', 'DESCRIBE', 'WITH', 'FROM', 'VALUES', 'TABLE'];
const EXPLAINING = ['EXPLAIN', 'ANALYZE', 'VERBOSE'];

/** Why the statement could change something, if it could. Only what is known to be a query passes. */
export function whyNotAQuery({ words, hasInto }: Statement): string | undefined {
  const verb = words.find((word) => !EXPLAINING.includes(word)) ?? '';
  if (!QUERIES.includes(verb)) return `A query begins with one of ${QUERIES.join(', ')}, EXPLAIN`;
  return hasInto ? 'SELECT INTO writes (put a node that is named "into" in backticks)' : undefined;
}

/** Whether it may leave something on its session that the server's reply does not report, as it does a USE. */
export function isSticky({ words }: Statement): boolean {
  return /^(?:PREPARE|TRACING|SET (?:TIME|TIME_ZONE|SQL_DIALECT))\b/.test(words.join(' '));
}

export function concernsUsers({ words }: Statement): boolean {
  return words.slice(0, 2).includes('USER');
}
