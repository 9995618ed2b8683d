import fc from 'fast-check';
import { buildSchema, getVariableValues, parse } from 'graphql';
import { expect, test } from 'vitest';
import { variableReader } from '#gateway/modules/graphql/variables.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { cases } from './random.js';

const schema = buildSchema(`
  enum Color { RED GREEN }
  input Item { a: Int!, b: [[Color!]], c: Item, d: Boolean = true, e: [Item!] }
  type Query { f(x: Item): Int }
`);
const [operation] = parse('query ($a: Item, $b: [Int] = 3, $c: [String]!) { f }').definitions;

const { item } = fc.letrec((tie) => ({
  loose: fc.oneof(
    fc.constantFrom(1, 1.5, 2 ** 40, true, 'RED', 'x', null),
    fc.array(tie('loose'), { maxLength: 2 }),
  ),
  item: fc.record(
    {
      a: fc.oneof({ arbitrary: fc.nat(9), weight: 9 }, tie('loose')),
      b: fc.oneof(fc.constantFrom('RED', ['GREEN'], [['RED'], null], [[null]]), tie('loose')),
      c: fc.option(tie('item'), { maxDepth: 2 }),
      d: fc.constantFrom(false, null, 0),
      e: fc.option(fc.array(tie('item'), { maxLength: 2 }), { maxDepth: 2 }),
    },
    { requiredKeys: [] },
  ),
}));
const variables = fc.record(
  {
    a: item,
    b: fc.constantFrom(1, [2, null], 'x', null),
    c: fc.constantFrom('x', ['y'], [], [1], null),
    z: item,
  },
  { requiredKeys: [] },
);

test('variables are accepted, changed and refused exactly as graphql-js does it', () => {
  const read = variableReader(schema, operation);
  const outcomes = { accepted: 0, refused: 0 };
  const property = fc.property(variables, (given) => {
    const { coerced } = getVariableValues(schema, operation.variableDefinitions, given);
    outcomes[coerced ? 'accepted' : 'refused']++;
    const { variableValues, variableErrors } = runAtOnce(read(JSON.parse(JSON.stringify(given))));
    expect(variableErrors ? undefined : { ...variableValues }).toEqual(coerced);
  });
  fc.assert(property, cases(100));
  expect(Math.min(outcomes.accepted, outcomes.refused)).toBeGreaterThan(3);
});
