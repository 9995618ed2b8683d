import {
  type ASTNode,
  type ASTVisitFn,
  type ASTVisitor,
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
const TOO_MANY = new GraphQLError('Too many validation errors, error limit reached. Validation aborted.');

type Visitor = Record<'enter' | 'leave', ASTVisitFn<ASTNode>>;
type Usage = ReturnType<ValidationContext['getVariableUsages']>[number];
type Parent = ASTNode | ASTNode[];

const isNode = (value: unknown): value is ASTNode =>
  typeof value === 'object' && value !== null && 'kind' in value;

/** As the `visit` of graphql-js, for a visitor that changes nothing. */
function* visitInSteps(root: ASTNode, types: TypeInfo, visitor: ASTVisitor): Steps<void> {
  const { enter, leave } = visitWithTypeInfo(types, visitor) as Visitor;
  const ancestors: Parent[] = [];
  let nodes = 0;

  function* walk(item: Parent, key?: string | number, parent?: Parent): Steps<void> {
    if (++nodes % NODES_PER_STEP === 0) yield;
    if (isNode(item) && enter(item, key, parent, [], ancestors) === false) return;
    if (parent) ancestors.push(parent);
    for (const [name, child] of isNode(item) ? Object.entries(item) : item.entries())
      if (isNode(child) || Array.isArray(child)) yield* walk(child as Parent, name, item);
    if (parent) ancestors.pop();
    if (isNode(item)) leave(item, key, parent, [], ancestors);
  }

  yield* walk(root);
}

function* findVariables(schema: GraphQLSchema, definition: ASTNode): Steps<Usage[]> {
  const [types, usages] = [new TypeInfo(schema), [] as Usage[]];
  yield* visitInSteps(definition, types, {
    VariableDefinition: () => false,
    Variable(node) {
      const [type, parentType] = [types.getInputType(), types.getParentInputType()];
      usages.push({ node, type, parentType, defaultValue: types.getDefaultValue() });
    },
  });
  return usages;
}

/** Applies the rules of graphql-js as its `validate` does, but can pause. A long document takes it a second. */
export function* validateInSteps(schema: GraphQLSchema, document: DocumentNode): Steps<GraphQLError[]> {
  const errors: GraphQLError[] = [];
  const types = new TypeInfo(schema);
  const context = new ValidationContext(schema, document, types, (error) => {
    // One rule can find thousands of errors without a pause, and only this stops it.
    if (errors.length === MAX_ERRORS) throw TOO_MANY;
    errors.push(error);
  });
  // The context would find these in a walk of its own, which cannot pause.
  const usages = new Map<ASTNode, Usage[]>();
  for (const definition of document.definitions.filter(isExecutableDefinitionNode))
    usages.set(definition, yield* findVariables(schema, definition));
  context.getVariableUsages = (definition) => usages.get(definition) ?? [];
  try {
    yield* visitInSteps(document, types, visitInParallel(specifiedRules.map((rule) => rule(context))));
  } catch (error) {
    if (error !== TOO_MANY) throw error;
    errors.push(TOO_MANY);
  }
  return errors;
}
