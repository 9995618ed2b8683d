import { login } from '../../common/session.js';
import { createStore } from '../hooks.js';
import type { Statement } from '../view.js';
import { mayHoldSecret } from './statements.js';

const MAX_ENTRIES = 100;
const MAX_LENGTH = 10_000;

// API keys have no name to tell their histories apart, so theirs ends with the login.
const storage = login?.username ? localStorage : sessionStorage;
const STORAGE_KEY = `iotdb-gateway:history:${login?.username ?? ''}`;

const stored = () => JSON.parse(storage.getItem(STORAGE_KEY) ?? '[]') as Statement[];

/** The statements that were run, newest first. */
export const history = createStore(stored());

export const keyOf = ({ sql, dialect, database }: Statement) => JSON.stringify([sql, dialect, database]);

export function setHistory(statements: Statement[]): void {
  history.set(statements);
  try {
    storage.setItem(STORAGE_KEY, JSON.stringify(statements));
  } catch {
    // A full storage must not keep a statement from running.
  }
}

export function remember(statement: Statement): void {
  if (mayHoldSecret(statement.sql) || statement.sql.length > MAX_LENGTH) return;
  const others = stored().filter((other) => keyOf(other) !== keyOf(statement));
  setHistory([statement, ...others].slice(0, MAX_ENTRIES));
}
