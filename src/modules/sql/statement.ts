import type { Statement } from './read-statement.js';

const QUERIES = ['SELECT', 'SHOW', 'COUNT', 'LIST', 'DESC', 'DESCRIBE', 'WITH', 'FROM', 'VALUES', 'TABLE'];
const EXPLAINING = ['EXPLAIN', 'ANALYZE', 'VERBOSE'];

/** Why the statement could change something, if it could. Only what is known to be a query passes. */
export function whyNotAQuery({ words, hasInto }: Statement): string | undefined {
  const verb = words.find((word) => !EXPLAINING.includes(word)) ?? '';
  if (!QUERIES.includes(verb)) return `A query begins with one of ${QUERIES.join(', ')}, EXPLAIN`;
  // A listing never writes, and must not slip past the filters for listings by naming a node "into".
  return hasInto && verb !== 'SHOW' && verb !== 'COUNT'
    ? 'SELECT INTO writes (put a node that is named "into" in backticks)'
    : undefined;
}

/** Whether it may change its session unnoticed. USE is not among these, because the server's reply reports it. */
export function isSticky({ words }: Statement): boolean {
  return /^(?:PREPARE|TRACING|SET (?:TIME|TIME_ZONE|SQL_DIALECT))\b/.test(words.join(' '));
}

export function concernsUsers({ words }: Statement): boolean {
  return words.slice(0, 2).includes('USER');
}
