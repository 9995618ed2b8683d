import { Refusal } from '../../errors/faults.js';

const MAX_NAME_LENGTH = 255;

/** Names a table. The table model keeps every name in lower case. */
export interface TableName {
  database: string;
  name: string;
}

/** The name of a database, table or column for use in SQL, where it cannot be read as a keyword. */
export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A table with its database, for use in SQL. */
export function tableName({ database, name }: TableName): string {
  return `${quoteName(database)}.${quoteName(name)}`;
}

/** Checks the name of a database, table or column, and gives it as the server keeps it. */
export function readName(name: unknown): string | Refusal {
  if (typeof name !== 'string' || name === '' || name.length > MAX_NAME_LENGTH)
    return new Refusal(`must be a name of 1 to ${MAX_NAME_LENGTH} characters`);
  if (/\p{Cc}/u.test(name) || !name.isWellFormed())
    return new Refusal('may not hold a control character or broken Unicode');
  return name.toLowerCase();
}
