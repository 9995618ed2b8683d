import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { getTable, listTableDatabases, listTables, read } from '../api.js';
import { nodesOf } from '../names.js';
import type { Statement } from '../view.js';
import { sqlName } from './dialects.js';
import { statementAt } from './statements.js';

export type Scope = Omit<Statement, 'sql'>;

const NODE = /(?:`[^`]*`|[\p{L}\p{N}_*])+/u.source;
const NAME = /(?:"[^"]*"|[\p{L}\p{N}_])+/u.source;
const PARENT_PATH = new RegExp(`\\b(root(?:\\.${NODE})*)\\.$`, 'u');
const FROM_PATH = new RegExp(`\\b(?:from|into)\\s+(root(?:\\.${NODE})+)`, 'iu');
const QUALIFIER = new RegExp(`(${NAME})\\.$`, 'u');
const TABLE_KEYWORD = /\b(?:from|join|into|table|update|describe)\s+/.source;
const EXPECTS_TABLE = new RegExp(`${TABLE_KEYWORD}(?:${NAME}\\.)?$`, 'iu');
const NAMED_TABLES = new RegExp(`${TABLE_KEYWORD}(?:(${NAME})\\.)?(${NAME})`, 'giu');
const WORD = /[\p{L}\p{N}_]*$/u;

const unquote = (name: string) => name.replace(/^"|"$/g, '').replaceAll('""', '"').toLowerCase();

/** Names come before keywords. */
const option = (label: string, apply: string, detail?: string): Completion => ({
  label,
  apply,
  detail,
  boost: 1,
});

async function childrenOf(path: string, signal: AbortSignal): Promise<Completion[]> {
  const { rows } = await read('v1/sql/query', { sql: `SHOW CHILD PATHS ${path}` }, signal);
  const kinds = new Map(rows.map(([child, kind]) => [nodesOf(String(child)).at(-1) ?? '', String(kind)]));
  return [...kinds].map(([node, kind]) => option(node, sqlName('tree', node), kind.toLowerCase()));
}

async function treeOptions(before: string, sql: string, signal: AbortSignal): Promise<Completion[]> {
  const parent = PARENT_PATH.exec(before)?.[1];
  if (parent) return childrenOf(parent, signal);
  if (before.endsWith('.')) return [];
  const from = /\b(?:from|into)\s+$/i.test(before) ? undefined : FROM_PATH.exec(sql)?.[1];
  return [option('root', 'root'), ...(from ? await childrenOf(from, signal) : [])];
}

async function tableOptions(
  before: string,
  sql: string,
  { database }: Scope,
  signal: AbortSignal,
): Promise<Completion[]> {
  const named = (name: string, detail: string) => option(name, sqlName('table', name), detail);
  if (EXPECTS_TABLE.test(before)) {
    const qualifier = QUALIFIER.exec(before)?.[1];
    const parent = qualifier ? unquote(qualifier) : database;
    const tables = parent ? await listTables(parent, signal) : [];
    const databases = qualifier ? [] : await listTableDatabases(signal);
    return [
      ...tables.map(({ name }) => named(name, 'table')),
      ...databases.map((name) => named(name, 'database')),
    ];
  }
  const tables = await Promise.all(
    [...sql.matchAll(NAMED_TABLES)].map(([, qualifier, name]) =>
      getTable(
        { database: qualifier ? unquote(qualifier) : (database ?? ''), name: unquote(name) },
        signal,
      ).catch(() => undefined),
    ),
  );
  return tables.flatMap((table) => table?.columns ?? []).map(({ name, dataType }) => named(name, dataType));
}

/** Offers the paths, tables and columns that fit at the cursor. Where a request fails, it offers none. */
export async function completeNames(
  context: CompletionContext,
  scope: Scope,
): Promise<CompletionResult | null> {
  const text = context.state.doc.toString();
  const piece = statementAt(text, context.pos, scope.dialect);
  const from = context.matchBefore(WORD)?.from ?? context.pos;
  const before = text.slice(piece?.from, from);
  const inString = before.split("'").length % 2 === 0;
  if (!piece || inString || (from === context.pos && !before.endsWith('.') && !context.explicit)) return null;
  const controller = new AbortController();
  context.addEventListener('abort', () => controller.abort());
  const sql = text.slice(piece.from, piece.to);
  const options =
    scope.dialect === 'tree'
      ? treeOptions(before, sql, controller.signal)
      : tableOptions(before, sql, scope, controller.signal);
  return { from, options: await options.catch(() => []), validFor: /^[\p{L}\p{N}_]*$/u };
}
