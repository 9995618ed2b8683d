import { splitPath, sqlPath } from '../../iotdb/path.js';

/** A prefix that starts with a letter and holds a digit is neither a number nor a keyword, so it can precede `*`. */
const USABLE_START = /^[A-Za-z]\w*$/;

function commonNode(a: string, b: string): string {
  if (a === b) return a;
  let length = 0;
  while (a[length] === b[length]) length++;
  const start = a.slice(0, length);
  return USABLE_START.test(start) && /\d/.test(start) ? `${start}*` : '*';
}

export interface Cover {
  /** For SQL. It matches each of the paths, or a start of it. */
  pattern: string;
  /** Whether all the paths are as long as the pattern. */
  level: boolean;
}

/** A narrow pattern over all of `paths`, since a SHOW statement takes only one. It may match others too. */
export function coverOf(paths: readonly string[]): Cover {
  const [first, ...others] = paths.map(splitPath);
  const nodes = others.reduce(
    (common, path) => common.slice(0, path.length).map((node, at) => commonNode(node, path[at])),
    first,
  );
  return {
    pattern: sqlPath(nodes.join('.')),
    level: others.every(({ length }) => length === first.length),
  };
}
