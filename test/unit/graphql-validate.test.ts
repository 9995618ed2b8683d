import { buildSchema, parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { validateInSteps } from '#gateway/modules/graphql/validate.js';
import { runAtOnce } from '#gateway/runtime/turns.js';

const schema = buildSchema(`
  enum Color { RED }
  input Item { a: Int!, colors: [Color!], items: [Item] }
  type Node { name: String, next(item: Item): Node }
  type Query { node(item: Item, count: Int! = 1): Node }
  type Subscription { a: Int, b: Int }
`);

test.each([
  [0, 'query ($n: Int!) { node(item: { a: $n }) { ...f @skip(if: true) } } fragment f on Node { name }'],
  [1, '{ node { a: name a: next { name } } }'],
  [1, '{ node(count: 1) { name } node(count: 2) { name } }'],
  [4, '{ node(item: { a: 1, a: 2, colors: [RED, "RED", null], items: [{}] }) { name } }'],
  [
    3,
    'query ($a: String, $unused: Int) { node(count: $a) { ...f } } fragment f on Node { next(item: $b) { name } }',
  ],
  [3, 'query @skip(if: true) { node @deprecated { name @unknown } }'],
  [4, 'query ($a: Unknown) { node(other: 1) { ... on Missing { name } } }'],
  [3, '{ node { ...f ...g } } fragment f on Node { ...f } fragment unused on Node { name }'],
  [1, 'subscription { a b }'],
  [1, '{ __typename } type A { a: Int }'],
])('validation finds the same %i faults as graphql-js in %s', (count, query) => {
  const document = parse(query);
  const errors = runAtOnce(validateInSteps(schema, document));
  expect(errors.map(String)).toEqual(validate(schema, document).map(String));
  expect(errors).toHaveLength(count);
});

test('a long document is validated in many steps, to its end', () => {
  const steps = validateInSteps(
    schema,
    parse(`{ node(item: { a: 1, colors: [${'RED '.repeat(10_000)} 1] }) { name } }`),
  );
  let [step, count] = [steps.next(), 0];
  for (; !step.done; count++) step = steps.next();
  expect(count).toBeGreaterThan(5);
  expect(step.value.map(String)).toEqual([expect.stringContaining('non-enum value: 1')]);
});
