import {
  type ASTNode,
  type ASTVisitFn,
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  isExecutableDefinitionNode,
  specifiedRules,
  TypeInfo,
  ValidationContext,
  visitInParallel,
  visitWithTypeInfo,
} from 'graphql';
import type { Steps } from '../../runtime/turns.js';

const NODES_PER_STEP = 1024;
const MAX_ERRORS = 100;
const TOO_MANY = 'Too many validation errors, error limit reached. Validation aborted.';

type Visitor = Record<'enter' | 'leave', ASTVisitFn<ASTNode>>;
type Parent = ASTNode | ASTNode[];

const isNode = (value: unknown): value is ASTNode =>
  typeof value === 'object' && value !== null && 'kind' in value;

/** Applies the rules of graphql-js as its `validate` does, but can pause. A long document takes it a second. */
export function* validateInSteps(schema: GraphQLSchema, document: DocumentNode): Steps<GraphQLError[]> {
  const errors: GraphQLError[] = [];
  const types = new TypeInfo(schema);
  const context = new ValidationContext(schema, document, types, (error) => {
    if (errors.length < MAX_ERRORS) errors.push(error);
    else if (errors.length === MAX_ERRORS) errors.push(new GraphQLError(TOO_MANY));
  });
  // The context remembers these. Finding them is a walk of its own, which would otherwise lengthen another step.
  for (const definition of document.definitions.filter(isExecutableDefinitionNode)) {
    context.getVariableUsages(definition);
    yield;
  }
  const rules = visitInParallel(specifiedRules.map((rule) => rule(context)));
  const { enter, leave } = visitWithTypeInfo(types, rules) as Visitor;
  const ancestors: Parent[] = [];
  let nodes = 0;

  function* walk(item: Parent, key?: string | number, parent?: Parent): Steps<void> {
    if (errors.length > MAX_ERRORS) return;
    if (++nodes % NODES_PER_STEP === 0) yield;
    if (isNode(item)) enter(item, key, parent, [], ancestors);
    if (parent) ancestors.push(parent);
    for (const [name, child] of isNode(item) ? Object.entries(item) : item.entries())
      if (isNode(child) || Array.isArray(child)) yield* walk(child as Parent, name, item);
    if (parent) ancestors.pop();
    if (isNode(item)) leave(item, key, parent, [], ancestors);
  }

  yield* walk(document);
  return errors;
}
