import { Refusal } from '../../errors/faults.js';
import { quoteNode } from '../../iotdb/path.js';

export { readName as readColumnName } from '../tables/names.js';

const MAX_NAME_LENGTH = 255;

/** The server reads a tablet's table as a tree path, and files the rows of "a.b.c" under another name. */
export function readTableName(name: string): string | Refusal {
  if (name.length <= MAX_NAME_LENGTH && quoteNode(name) === name) return name.toLowerCase();
  return new Refusal(
    `must be 1 to ${MAX_NAME_LENGTH} ASCII letters, digits, "_" or CJK characters, and no number. A table ` +
      'with any other name can only be written with INSERT in SQL',
  );
}
