import { JsonFile } from '../../config/json-file.js';
import { MAX_SCOPE_PATTERNS, PathScope } from '../../data/path-scope/path-scope.js';
import { isObject } from '../../runtime/is-object.js';
import { pointerTo, Refusal, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Credentials } from '../../iotdb/options.js';
import { readDevice, readPattern, readPlainNode, splitPath } from '../../iotdb/path.js';
import type { Rights } from './account.js';

type Claims = Record<string, unknown>;

/** A pattern's canonical nodes, some of which come from claims. */
type PathTemplate = (string | { claim: string })[];

interface Rule {
  /** Each claim with the values of which it must have one. */
  when: [claim: string, values: unknown[]][];
  credentials: Credentials;
  readOnly: boolean;
  writeOnly: boolean;
  paths: PathTemplate[] | undefined;
}

const RULE_FIELDS = ['when', 'username', 'passwordEnv', 'readOnly', 'writeOnly', 'paths'];
/** OAuth writes these lists as one text with spaces. */
const SPACED_CLAIMS = new Set(['scope', 'scp']);
/** A dot or a brace inside backticks is part of a name, and a dot inside braces is part of a claim's name. */
const TEMPLATE_NODE = /(?:^|\.)((?:`[^`]*`|\{[^{}]*\}|[^.])*)/g;

/** A dot leads into an object, unless it is part of a name, as in `https://example.com/roles`. */
function claimOf(claims: unknown, name: string): unknown {
  if (!isObject(claims)) return undefined;
  if (Object.hasOwn(claims, name)) return claims[name];
  for (let dot = name.indexOf('.'); dot > 0; dot = name.indexOf('.', dot + 1)) {
    const outer = name.slice(0, dot);
    const value = Object.hasOwn(claims, outer) ? claimOf(claims[outer], name.slice(dot + 1)) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

function matches({ when }: Rule, claims: Claims): boolean {
  return when.every(([name, wanted]) => {
    const claim = claimOf(claims, name);
    const values =
      typeof claim === 'string' && SPACED_CLAIMS.has(name) ? [claim, ...claim.split(' ')] : [claim];
    return values.flat().some((value) => wanted.includes(value));
  });
}

/** The ways in which a claim's value is written as a node. IoTDB keeps a name like 1F both with and without backticks. */
function nodesFrom(claims: Claims, name: string): string[] {
  const claim = claimOf(claims, name);
  const node =
    typeof claim === 'string' || Number.isSafeInteger(claim)
      ? readPlainNode(String(claim))
      : new Refusal(claim === undefined ? 'it is missing' : 'it is not one text or whole number');
  if (node instanceof Refusal)
    throw new GatewayError(
      'FORBIDDEN',
      `This token's claim "${name}" cannot be part of a path: ${node.detail}`,
    );
  const bare = String(claim);
  return node !== bare && /^\w+$/.test(bare) && readDevice(`root.${bare}`) === `root.${bare}`
    ? [node, bare]
    : [node];
}

function patternsFrom(claims: Claims, template: PathTemplate): string[] {
  return template
    .map((node) => (typeof node === 'string' ? [node] : nodesFrom(claims, node.claim)))
    .reduce((starts, nodes) => starts.flatMap((start) => nodes.map((node) => `${start}.${node}`)));
}

function readTemplate(text: unknown): PathTemplate | Refusal {
  if (typeof text !== 'string') return new Refusal(`expected a pattern, but got ${show(text)}`);
  const nodes = [...text.matchAll(TEMPLATE_NODE)].map(([, node]) => node);
  const claims = nodes.map((node) => /^\{([^{}]+)\}$/.exec(node)?.[1]);
  if (nodes.some((node, at) => !claims[at] && !node.startsWith('`') && /[{}]/.test(node)))
    return new Refusal('a {claim} must be a whole node');
  const pattern = readPattern(
    text.startsWith('.') ? text : nodes.map((node, at) => (claims[at] ? 'claim' : node)).join('.'),
  );
  if (pattern instanceof Refusal) return pattern;
  return splitPath(pattern).map((node, at) => (claims[at] ? { claim: claims[at] } : node));
}

/** The rules of JWT_RULES_FILE, which say what the holder of a verified token may do. */
export class TokenRules {
  private readonly file: JsonFile;
  private readonly rules: Rule[];

  constructor(
    path: string,
    private readonly environment: Partial<Record<string, string>> = process.env,
  ) {
    this.file = new JsonFile('JWT_RULES_FILE', path);
    const content = this.file.parse();
    if (!isObject(content) || !Array.isArray(content.rules) || content.rules.length === 0)
      throw this.file.problem('needs a list of "rules" that is not empty');
    if (content.version !== 1) throw this.file.problem('needs "version": 1');
    this.refuseUnknownFields(content, '', ['version', 'rules']);
    this.rules = content.rules.map((rule: unknown, at) => this.readRule(rule, `/rules/${at}`));
  }

  /** The first rule that matches decides. */
  apply(claims: Claims): Rights & { credentials: Credentials } {
    const rule = this.rules.find((candidate) => matches(candidate, claims));
    if (!rule) throw new GatewayError('FORBIDDEN', "No access rule matches this token's claims");
    const { credentials, readOnly, writeOnly } = rule;
    const patterns = rule.paths?.flatMap((template) => patternsFrom(claims, template));
    return { credentials, readOnly, writeOnly, paths: patterns ? new PathScope(patterns) : PathScope.ALL };
  }

  private fault(pointer: string, detail: string): Error {
    return this.file.problem(`at ${pointer}: ${detail}`);
  }

  // A misspelt "paths" or "readOnly" would otherwise give more than was meant.
  private refuseUnknownFields(object: Claims, pointer: string, known: string[]): void {
    const unknown = Object.keys(object).find((field) => !known.includes(field));
    if (unknown !== undefined)
      throw this.fault(pointer || '/', `${show(unknown)} is not known; the fields are ${known.join(', ')}`);
  }

  private readRule(rule: unknown, pointer: string): Rule {
    if (!isObject(rule)) throw this.fault(pointer, 'expected an object');
    this.refuseUnknownFields(rule, pointer, RULE_FIELDS);
    const [readOnly, writeOnly] = ['readOnly', 'writeOnly'].map((field) => {
      const { [field]: value = false } = rule;
      if (typeof value !== 'boolean') throw this.fault(`${pointer}/${field}`, 'expected true or false');
      return value;
    });
    if (readOnly && writeOnly) throw this.fault(pointer, 'set "readOnly" or "writeOnly", not both');
    return {
      when: this.readConditions(rule.when, `${pointer}/when`),
      credentials: this.readCredentials(rule, pointer),
      readOnly,
      writeOnly,
      paths: rule.paths === undefined ? undefined : this.readPaths(rule.paths, `${pointer}/paths`),
    };
  }

  private readConditions(when: unknown, pointer: string): Rule['when'] {
    if (!isObject(when)) throw this.fault(pointer, 'expected an object of claims; {} matches every token');
    return Object.entries(when).map(([claim, wanted]) => {
      const values = [wanted].flat();
      if (values.length === 0 || values.some((value) => typeof value === 'object'))
        throw this.fault(
          pointerTo(pointer, claim),
          'expected a text, number or boolean, or a list of them; name a nested claim with dots',
        );
      return [claim, values];
    });
  }

  private readCredentials({ username, passwordEnv }: Claims, pointer: string): Credentials {
    if (typeof username !== 'string' || username === '')
      throw this.fault(`${pointer}/username`, 'expected the name of an IoTDB account');
    if (typeof passwordEnv !== 'string')
      throw this.fault(`${pointer}/passwordEnv`, 'expected the name of the variable that holds the password');
    const password = this.environment[passwordEnv];
    if (typeof password !== 'string' || password === '') {
      // Someone may have put the password itself here, and that must not reach the log.
      const name = /^[A-Z_]+[A-Z\d_]*$/.test(passwordEnv) ? passwordEnv : 'of this name';
      throw this.fault(`${pointer}/passwordEnv`, `the environment variable ${name} is not set`);
    }
    return { username, password };
  }

  private readPaths(paths: unknown, pointer: string): PathTemplate[] {
    if (!Array.isArray(paths) || paths.length === 0 || paths.length > MAX_SCOPE_PATTERNS)
      throw this.fault(pointer, `expected a list of 1 to ${MAX_SCOPE_PATTERNS} patterns`);
    return paths.map((text: unknown, at) => {
      const template = readTemplate(text);
      if (template instanceof Refusal) throw this.fault(`${pointer}/${at}`, template.detail);
      return template;
    });
  }
}
