import { Refusal, show } from '../errors/faults.js';
import { interned } from './wire/short-strings.js';

/** A path as callers give it: text in IoTDB's syntax, or an array of plain nodes. */
export type PathInput = string | string[];

const BARE = /^[A-Za-z0-9_\u2E80-\u9FFF]+$/;
// What the server takes for a number: decimal, exponent and Java's typed literals.
const NUMERIC = /^(?:\d+(?:e\d+)?[fd]?|\d+l)$/i;
// In a device's path the server also accepts a name like 1d without backticks, and takes `1d` for another node.
const TYPED_NUMBER = /^\d+[dfl]$/i;
const WILDCARD = /^(?:\*\*?|\*?[A-Za-z0-9_\u2E80-\u9FFF]+\*?)$/;
const RESERVED = /^(?:root|time|timestamp)$/i;
const CONTROL = /\p{Cc}/u;
const QUOTED = /^`(?:[^`]|``)*`$/;
const REMEMBERED_NAMES = 20_000;
const MAX_PATH_LENGTH = 4096;
/** Needless backticks at most double a path, so anything longer can be refused before it is read. */
export const MAX_WRITTEN_LENGTH = 2 * MAX_PATH_LENGTH;
const TOO_LONG = new Refusal(`a path may have ${MAX_PATH_LENGTH} characters`);

export function backticked(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** A plain name in the canonical form of a node: in backticks only where it needs them. */
export function quoteNode(name: string): string {
  return BARE.test(name) && !NUMERIC.test(name) ? name : backticked(name);
}

/** The plain name of a canonical node. */
export function unquoteNode(node: string): string {
  return node.startsWith('`') ? node.slice(1, -1).replaceAll('``', '`') : node;
}

export function splitOutsideBackticks(text: string, separator: string): string[] {
  if (!text.includes('`')) return text.split(separator);
  const parts: string[] = [];
  let start = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '`') quoted = !quoted;
    else if (text[at] === separator && !quoted) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  parts.push(text.slice(start));
  return parts;
}

export function splitPath(path: string): string[] {
  return splitOutsideBackticks(path, '.');
}

export function splitSeries(path: string): { device: string; measurement: string } {
  const nodes = splitPath(path);
  return { device: nodes.slice(0, -1).join('.'), measurement: nodes[nodes.length - 1] };
}

export function isWildcard(node: string): boolean {
  return !node.startsWith('`') && node.includes('*');
}

/** Checks a plain name and gives its canonical node. */
export function readPlainNode(name: string): string | Refusal {
  if (name === '') return new Refusal('a name may not be empty');
  if (name.length > MAX_PATH_LENGTH) return new Refusal(`a name may have ${MAX_PATH_LENGTH} characters`);
  if (CONTROL.test(name) || !name.isWellFormed())
    return new Refusal(`${show(name)} holds a control character or broken Unicode, which a name may not`);
  if (RESERVED.test(name)) return new Refusal(`IoTDB reserves the name ${show(name)}; choose another`);
  return quoteNode(name);
}

function readWrittenNode(node: string, wildcards: boolean): string | Refusal {
  if (QUOTED.test(node)) return readPlainNode(unquoteNode(node));
  if (node === '' || BARE.test(node)) return readPlainNode(node);
  if (!WILDCARD.test(node))
    return new Refusal(`put the node ${show(node)} in backticks, doubling any inside`);
  return wildcards ? node : new Refusal('wildcards are not allowed here; name one path in full');
}

function readNodes(input: unknown, minNodes: number, wildcards: boolean, ofSeries = false): string | Refusal {
  const written = typeof input === 'string';
  if ((written || Array.isArray(input)) && input.length > MAX_WRITTEN_LENGTH) return TOO_LONG;
  const nodes: unknown = written ? splitPath(input) : input;
  if (!Array.isArray(nodes) || !nodes.every((node) => typeof node === 'string'))
    return new Refusal(`expected a path, as text or as an array of node names, but got ${show(input)}`);
  if (nodes[0] !== 'root')
    return new Refusal(`a path starts with the node "root", not ${show(nodes[0] ?? '')}`);
  let path = 'root';
  for (let at = 1; at < nodes.length; at++) {
    const staysBare = written && TYPED_NUMBER.test(nodes[at]) && !(ofSeries && at === nodes.length - 1);
    const node = staysBare
      ? nodes[at]
      : written
        ? readWrittenNode(nodes[at], wildcards)
        : readPlainNode(nodes[at]);
    if (node instanceof Refusal) return node;
    path += `.${node}`;
    if (path.length > MAX_PATH_LENGTH) return TOO_LONG;
  }
  if (nodes.length < minNodes)
    return new Refusal(`this path needs at least ${minNodes} nodes, root included`);
  return path;
}

// Collectors send the same few names over and over, and checking one takes several regular expressions.
function remembering(read: (input: unknown) => string | Refusal): (input: unknown) => string | Refusal {
  const known = new Map<string, string>();
  return (input) => {
    if (typeof input !== 'string' || input.length > 256) return read(input);
    const remembered = known.get(input);
    if (remembered !== undefined) return remembered;
    const name = read(input);
    if (known.size === REMEMBERED_NAMES) known.clear();
    if (typeof name === 'string') known.set(interned(input), interned(name));
    return name;
  };
}

export const readDevice = remembering((input) => readNodes(input, 2, false));

export function readSeriesPath(input: unknown): string | Refusal {
  return readNodes(input, 3, false, true);
}

/** A path that may hold wildcards. In the array form `*` is an ordinary name. */
export function readPattern(input: unknown): string | Refusal {
  return readNodes(input, 2, true, true);
}

export function readDevicePattern(input: unknown): string | Refusal {
  return readNodes(input, 2, true);
}

/** One node, either plain or already in backticks. */
export const readMeasurement = remembering((input) => {
  if (typeof input !== 'string') return new Refusal(`expected a name, but got ${show(input)}`);
  if (input === '*' || input === '**')
    return new Refusal('wildcards are not allowed here; put the name in backticks if it is meant literally');
  return readPlainNode(
    input.length <= MAX_WRITTEN_LENGTH + 2 && QUOTED.test(input) ? unquoteNode(input) : input,
  );
});

export function readDatabaseName(input: unknown): string | Refusal {
  const name = readNodes(input, 2, false);
  if (name instanceof Refusal) return name;
  if (name.length > 64) return new Refusal('a database name may have 64 characters, "root." included');
  if (!/^[A-Za-z0-9_\u2E80-\u9FFF.`-]+$/.test(name))
    return new Refusal(
      'a database name may only hold ASCII letters, digits, "_", "-", "." and CJK characters',
    );
  return name;
}

/** A canonical path for use in SQL. Every name is quoted, so that none can be read as a keyword. */
export function sqlPath(path: string): string {
  const [, ...nodes] = splitPath(path);
  return ['root', ...nodes.map(sqlNode)].join('.');
}

export function sqlNode(node: string): string {
  return node.startsWith('`') || isWildcard(node) || TYPED_NUMBER.test(node) ? node : backticked(node);
}
