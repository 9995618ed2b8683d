/** The nodes of a canonical path, each with its backticks if it has any. */
export const nodesOf = (path) => path.match(/(?:`[^`]*`|[^.`])+/g);

/** A path as SQL. Every node is quoted, so that none can be read as a keyword. */
export function sqlParts(path) {
  const [root, ...nodes] = nodesOf(path);
  const quoted = nodes.map((node) => (node.startsWith('`') ? node : `\`${node}\``));
  return { device: [root, ...quoted.slice(0, -1)].join('.'), measurement: quoted.at(-1) };
}
