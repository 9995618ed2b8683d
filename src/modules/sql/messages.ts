import { GatewayError } from '../../errors/gateway-error.js';
import type { ServerVersion } from '../../iotdb/capabilities.js';
import type { Statement } from './read-statement.js';
import type { SqlInput } from './sql.dto.js';
import { concernsUsers } from './statement.js';

const SYNTAX_ERROR = 700;
const LONGEST_MASKED_STATEMENT = 20_000;
const STRING_LITERAL = /`[^`]*`|'((?:[^']|'')*)'|"((?:[^"]|"")*)"/g;
/** These messages name a user or a role. Masking one that equals the password would give that away. */
const NAMES_ONLY = /^(?:User|Role) \S+ (?:already exists|does not exist)\.?$/;

function reworded({ code, status, iotdbCode }: GatewayError, detail: string): GatewayError {
  return new GatewayError(code, detail, { status, iotdbCode });
}

function masked(message: string, { text }: Statement): string {
  const secrets = [...text.matchAll(STRING_LITERAL)].flatMap((match) => {
    const written = match.at(1) ?? match.at(2);
    return written ? [written, written.replace(/(['"])\1/g, '$1')] : [];
  });
  return secrets
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.split(secret).join('\0'), message)
    .replaceAll('\0', '***');
}

/** The server's messages repeat parts of the statement, which may be a password. */
export function withoutSecrets(error: unknown, statement: Statement): unknown {
  if (!(error instanceof GatewayError) || error.iotdbCode === undefined || NAMES_ONLY.test(error.message))
    return error;
  if (!concernsUsers(statement) && !/passw|secret/i.test(statement.text)) return error;
  const withheld = "IoTDB's message is withheld, as the statement may hold a password";
  if (error.iotdbCode === SYNTAX_ERROR) {
    const place = /line \d+:\d+/.exec(error.message)?.[0] ?? 'some place';
    return reworded(error, `Syntax error at ${place}. ${withheld}`);
  }
  const isLong = statement.text.length > LONGEST_MASKED_STATEMENT;
  return reworded(error, isLong ? withheld : masked(error.message, statement));
}

function hintFor(error: GatewayError, { text }: Statement, input: SqlInput, server: ServerVersion) {
  const hasPath = /\broot\s*\./i.test(text);
  if (input.dialect === 'table') {
    if (/database (?:is not|must be) specified/i.test(error.message)) return 'Add "database" to the request';
    return hasPath && error.status < 500 ? 'For paths that begin with root, leave out "dialect"' : undefined;
  }
  const namesTables = /\b(?:FROM|INTO|TABLES?|DATABASE|DESC|DESCRIBE|UPDATE|USE)\b/i.test(text);
  return error.iotdbCode === SYNTAX_ERROR && !hasPath && namesTables && server.capabilities.tableModel
    ? 'If this is SQL for tables, add "dialect": "table" to the request'
    : undefined;
}

/** Adds advice if a wrong `dialect` or `database` may be the cause. The server's message cannot name those fields. */
export function withHint(error: unknown, statement: Statement, input: SqlInput, server: ServerVersion) {
  if (!(error instanceof GatewayError) || error.iotdbCode === undefined) return error;
  const hint = hintFor(error, statement, input, server);
  return hint ? reworded(error, `${error.message.replace(/\.$/, '')}. ${hint}`) : error;
}
