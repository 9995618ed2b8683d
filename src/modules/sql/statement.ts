import { numberText } from '../../formats/number-text.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { Faults, invalid } from '../../errors/faults.js';

/** One statement, as the server will see it. */
export interface Statement {
  /** Without comments, so that the server cannot read them in another way than the gateway did. */
  text: string;
  /** Its keywords, bare names and numbers, in capitals. */
  words: string[];
  /** The contents of its string literals. */
  strings: string[];
}

// Quoted text has no escapes but the doubled quote, which reads here as two tokens in a row.
const tokens = (lineComment: RegExp) =>
  new RegExp(
    `${lineComment.source}|${/'[^']*'|"[^"]*"|`[^`]*`|\/\*[^]*?\*\/|\/\*|[\p{L}\p{N}_]+|[^]/u.source}`,
    'gu',
  );
const TOKENS = {
  table: tokens(/--[^\r\n]*/),
  // The tree dialect has no comments of its own, and reads 5--1 as six.
  tree: tokens(/(?:^--|(?<=\n)--|--(?!\S))[^\r\n]*/),
};
const WORD = /^[\p{L}\p{N}_]/u;
const UNCLOSED = new Set(["'", '"', '`', '/*']);

function literalOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value.isWellFormed() ? `'${value.replaceAll("'", "''")}'` : undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? numberText(value) : undefined;
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  return value === null ? 'null' : undefined;
}

/** Splits `sql` into tokens, and fills each `?` with a parameter as a literal. */
export function readStatement(
  sql: string,
  params: unknown[] = [],
  dialect: keyof typeof TOKENS = 'tree',
): Statement {
  const faults = new Faults();
  const statement: Statement = {
    text: '',
    words: [],
    strings: params.filter((param) => typeof param === 'string'),
  };
  let marks = 0;
  let ended = false;
  for (const { 0: token, index } of sql.matchAll(TOKENS[dialect])) {
    if (UNCLOSED.has(token))
      throw new GatewayError('INVALID_SQL', `The ${token} at character ${index + 1} is never closed`);
    const blank = token.startsWith('--') || token.startsWith('/*') || token === ';';
    ended ||= token === ';';
    if (ended && !blank && token.trim())
      throw new GatewayError('INVALID_SQL', 'Send one statement at a time');
    if (token === '?') {
      const literal = marks < params.length ? literalOf(params[marks]) : '';
      if (literal === undefined)
        faults.add(`/params/${marks}`, 'must be text, a finite number, true, false or null');
      // The spaces keep it from joining its neighbours.
      statement.text += ` ${literal ?? ''} `;
      marks++;
      continue;
    }
    if (WORD.test(token)) statement.words.push(token.toUpperCase());
    else if (/^['"]/.test(token)) statement.strings.push(token.slice(1, -1));
    // Two signs stay apart, in case a later server takes them for a comment.
    if (token === '-' && sql[index - 1] === '-') statement.text += ' ';
    statement.text += blank ? token.replace(/[^\n]/g, ' ') : token;
  }
  if (marks !== params.length)
    faults.add('/params', `has ${params.length} values for ${marks} question marks`);
  faults.throwIfAny();
  if (statement.words.length === 0) throw invalid('/sql', 'holds no statement');
  return statement;
}

const QUERIES = new Set(['SELECT', 'SHOW', 'COUNT', 'LIST', 'DESC', 'DESCRIBE', 'WITH', 'VALUES', 'TABLE']);
const EXPLAINING = new Set(['EXPLAIN', 'ANALYZE', 'VERBOSE']);

/** Why the statement could change something, if it could. Only what is known to be a query passes. */
export function whyNotAQuery({ words }: Statement): string | undefined {
  const verb = words.find((word) => !EXPLAINING.has(word)) ?? '';
  if (!QUERIES.has(verb)) return `A query begins with one of ${[...QUERIES, 'EXPLAIN'].join(', ')}`;
  // A number or a date-time needs no space before the next keyword.
  const into = words.some((word) => word === 'INTO' || (word.endsWith('INTO') && /^E?\d/.test(word)));
  return into ? 'SELECT INTO writes (put a node that is named "into" in backticks)' : undefined;
}

/** Whether it may leave a database, a dialect or anything else behind on its session. */
export function isSticky({ words: [verb] }: Statement): boolean {
  return ['USE', 'SET', 'PREPARE', 'TRACING'].includes(verb);
}

export function concernsUsers({ words }: Statement): boolean {
  return words.slice(0, 2).includes('USER');
}

/** The server's messages repeat parts of the statement, which may be a password. */
export function withoutSecrets(error: unknown, statement: Statement): unknown {
  if (!(error instanceof GatewayError) || !(concernsUsers(statement) || /passw|secret/i.test(statement.text)))
    return error;
  const { code, status, iotdbCode, message } = error;
  const place = /line \d+:\d+/.exec(message)?.[0] ?? 'some place';
  const secrets = statement.strings.filter(Boolean).sort((a, b) => b.length - a.length);
  const detail =
    iotdbCode === 700
      ? `Syntax error at ${place}. IoTDB's message is withheld, as the statement may hold a password`
      : secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message);
  return new GatewayError(code, detail, { status, iotdbCode });
}
