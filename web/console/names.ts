/** The nodes of a path, each with its backticks if it has any. */
export const nodesOf = (path: string): string[] => path.match(/(?:`[^`]*`|[^.`])+/g) ?? [];

/** Some words are reserved, and only quotes make sure that IoTDB reads a node as a name. */
export const quoteNode = (node: string) => (node.startsWith('`') ? node : `\`${node}\``);

export const unquoteNode = (node: string) => node.replace(/^`(.*)`$/s, '$1').replaceAll('``', '`');

export const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`;
