import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  isInterfaceType,
  isListType,
  isObjectType,
  Kind,
  Lexer,
  parse,
  SchemaMetaFieldDef,
  type SelectionNode,
  type SelectionSetNode,
  Source,
  TokenKind,
  TypeMetaFieldDef,
  type ValueNode,
} from 'graphql';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import type { Ticket } from '../../pipeline/admission.js';

export const LIMITS = {
  characters: 4 * 1024 * 1024,
  tokens: 250_000,
  lines: 250_000,
  backslashes: 50_000,
  wordLength: 4096,
  variables: 20_000,
  brackets: 64,
  definitions: 500,
  arguments: 100,
  depth: 20,
  aliases: 500,
  aliasLength: 100,
  /** How often one field of the reply is selected. Validation compares every pair of these. */
  repeats: 50,
  /** Under how many names a field that only hands out collected data appears, as each name copies it. */
  copies: 2,
  cost: 20_000,
};

const TOKENS_PER_STEP = 10_000;
/** A parsed document needs far more memory than its text, so its request is admitted with this much. */
const BYTES_PER_TOKEN = 250;
const CALL_COST = 10;
const LIST_FACTOR = 3;
/** graphql-js finds the line of each error by scanning the text, which in a long one takes too long. */
const MAX_LOCATED_CHARACTERS = 32 * 1024;
/** The same scan is slow in many lines, and each token may have an error. */
const MAX_LOCATED_LINES_TIMES_TOKENS = 1_000_000;
const USE_VARIABLES = 'pass large values as variables';

const OPENING = new Set([TokenKind.BRACE_L, TokenKind.BRACKET_L]);
const WORDS = new Set([TokenKind.NAME, TokenKind.INT, TokenKind.FLOAT]);
const CLOSING = new Set([TokenKind.BRACE_R, TokenKind.BRACKET_R]);

function check(limit: keyof typeof LIMITS, amount: number, what: string): void {
  if (amount > LIMITS[limit])
    throw new GatewayError('LIMIT_EXCEEDED', `A GraphQL document may have at most ${LIMITS[limit]} ${what}`);
}

/** Parses a document unless it is too large. Bad syntax throws graphql-js's own `GraphQLError`. */
export function* parseWithinLimits(query: string, ticket?: Pick<Ticket, 'hold'>): Steps<DocumentNode> {
  check('characters', query.length, `characters; ${USE_VARIABLES}`);
  // The lexer keeps a token for every comment line, and never shows them.
  const lineEnd = /\r\n?|\n/g;
  let [lines, tokens] = [1, 1];
  while (lineEnd.test(query)) check('lines', ++lines, `lines; ${USE_VARIABLES}`);
  // The lexer joins a string from a piece for each escape.
  for (let count = 1, at = query.indexOf('\\'); at >= 0; at = query.indexOf('\\', at + 1))
    check('backslashes', count++, `backslashes; ${USE_VARIABLES}`);
  yield;
  const lexer = new Lexer(new Source(query));
  const start = lexer.token;
  for (let open = 0, variables = 0; lexer.advance().kind !== TokenKind.EOF; tokens++) {
    check('tokens', tokens, `tokens; ${USE_VARIABLES}`);
    const { kind, value } = lexer.token;
    if (OPENING.has(kind)) check('brackets', ++open, 'levels of brackets');
    else if (CLOSING.has(kind)) open--;
    else if (kind === TokenKind.DOLLAR) check('variables', ++variables, 'names of variables');
    else if (WORDS.has(kind)) check('wordLength', value.length, 'characters in a name or number');
    if (tokens % TOKENS_PER_STEP !== 0) continue;
    ticket?.hold(tokens * BYTES_PER_TOKEN);
    yield;
  }
  yield;
  const noLocation =
    query.length > MAX_LOCATED_CHARACTERS || lines * Math.max(tokens, 1000) > MAX_LOCATED_LINES_TIMES_TOKENS;
  // The tokens are linked, so the parser takes them from the start without reading the text again.
  lexer.token = lexer.lastToken = start;
  return parse(lexer.source, { lexer, noLocation });
}

/** One field of the reply, into which all selections of its name merge. */
class ReplyField {
  repeats = 0;
  /** The values in its arguments that have not been charged yet. */
  values = 0;
  /** How often any field below it has been selected. */
  selections = 0;
  readonly children = new Map<string, ReplyField>();
  /** For each field below, the number of names it has. */
  readonly copies = new Map<string, number>();
}

type Field = GraphQLField<unknown, unknown>;

interface Place {
  type: GraphQLNamedType | null | undefined;
  replyField: ReplyField;
  depth: number;
  /** What one field costs here. */
  weight: number;
}

function sizeOf(value: ValueNode): number {
  if (value.kind === Kind.LIST) return value.values.reduce((size, item) => size + sizeOf(item), 1);
  if (value.kind === Kind.OBJECT) return value.fields.reduce((size, item) => size + sizeOf(item.value), 1);
  return 1;
}

function valuesIn(selection: SelectionNode): number {
  const holders = [...(selection.directives ?? []), ...(selection.kind === Kind.FIELD ? [selection] : [])];
  const all = holders.flatMap((node) => node.arguments ?? []);
  check('arguments', all.length, 'arguments for one field and its directives');
  return all.reduce((size, { value }) => size + sizeOf(value), 0);
}

/** Walks a document with its fragments written out. Every step is charged, so the walk is short itself. */
class Meter {
  private readonly fragments = new Map<string, FragmentDefinitionNode>();
  private readonly reached = new Set<FragmentDefinitionNode>();
  private readonly entered = new Set<FragmentDefinitionNode>();
  private cost = 0;
  private aliases = 0;
  private values = 0;

  constructor(private readonly schema: GraphQLSchema) {}

  measure({ definitions }: DocumentNode): void {
    check('definitions', definitions.length, 'operations and fragments');
    const fragments = definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
    for (const fragment of fragments) this.fragments.set(fragment.name.value, fragment);
    const top = (type?: Place['type']): Place => ({
      type,
      replyField: new ReplyField(),
      depth: 0,
      weight: 1,
    });
    for (const node of definitions)
      if (node.kind === Kind.OPERATION_DEFINITION)
        this.walk(node.selectionSet, top(this.schema.getRootType(node.operation)));
    // Validation refuses an unused fragment, but only after it has worked through it.
    for (const fragment of fragments) if (!this.reached.has(fragment)) this.spread(fragment, top());
  }

  private charge(cost: number): void {
    check('cost', (this.cost += cost), 'points of cost; select fewer fields, or split the operation');
  }

  private walk({ selections }: SelectionSetNode, place: Place): void {
    // Validation compares these fields with those that were already selected in the same place.
    this.charge(place.replyField.selections >> 2);
    for (const selection of selections) {
      const values = valuesIn(selection);
      check('tokens', (this.values += values), `values once its fragments are written out; ${USE_VARIABLES}`);
      // Below the top, arguments are read again for every item of a list.
      this.charge(place.depth > 0 ? 1 + values : 1);
      if (selection.kind === Kind.FIELD) this.field(selection, values, place);
      else if (selection.kind === Kind.FRAGMENT_SPREAD)
        this.spread(this.fragments.get(selection.name.value), place);
      else {
        const condition = selection.typeCondition?.name.value;
        const type = condition === undefined ? place.type : this.schema.getType(condition);
        this.walk(selection.selectionSet, { ...place, type });
      }
    }
  }

  /** Unknown and circular fragments are left for validation to name. */
  private spread(fragment: FragmentDefinitionNode | undefined, place: Place): void {
    if (!fragment || this.entered.has(fragment)) return;
    this.reached.add(fragment);
    check('depth', this.entered.add(fragment).size, 'levels of fragments');
    const type = this.schema.getType(fragment.typeCondition.name.value);
    this.walk(fragment.selectionSet, { ...place, type });
    this.entered.delete(fragment);
  }

  private field(node: FieldNode, values: number, place: Place): void {
    const depth = place.depth + 1;
    check('depth', depth, 'levels of fields');
    if (node.alias) {
      check('aliases', ++this.aliases, 'aliases');
      check('aliasLength', node.alias.value.length, 'characters in an alias');
    }
    const field = fieldOf(place.type, node.name.value);
    const isCall = depth === 1 || (Boolean(field?.args.length) && !place.type?.name.startsWith('__'));
    this.charge(place.weight * (isCall ? CALL_COST : 1) - 1);
    const replyField = replyFieldOf(place.replyField, node, isCall);
    // Validation compares the arguments of a repeated field, and cannot pause in that.
    replyField.values += values;
    if (replyField.repeats > 1) {
      this.charge(replyField.values);
      replyField.values = 0;
    }
    if (!node.selectionSet) return;
    const weight = place.weight * (isListType(getNullableType(field?.type)) ? LIST_FACTOR : 1);
    this.walk(node.selectionSet, { type: getNamedType(field?.type), replyField, depth, weight });
  }
}

function fieldOf(type: GraphQLNamedType | null | undefined, name: string): Field | undefined {
  const meta = [SchemaMetaFieldDef, TypeMetaFieldDef].find((field) => field.name === name);
  return meta ?? (isObjectType(type) || isInterfaceType(type) ? type.getFields()[name] : undefined);
}

function replyFieldOf(parent: ReplyField, { alias, name }: FieldNode, isCall: boolean): ReplyField {
  const key = (alias ?? name).value;
  let replyField = parent.children.get(key);
  if (!replyField) {
    parent.children.set(key, (replyField = new ReplyField()));
    const copies = (parent.copies.get(name.value) ?? 0) + 1;
    parent.copies.set(name.value, copies);
    if (!isCall) check('copies', copies, `names for the field ${show(name.value)} in one place`);
  }
  parent.selections++;
  check('repeats', ++replyField.repeats, `selections of ${show(key)} in one place`);
  return replyField;
}

/** Refuses a document that asks for too much. Call it before `validate`, whose work it bounds. */
export function checkLimits(schema: GraphQLSchema, document: DocumentNode): void {
  new Meter(schema).measure(document);
}
