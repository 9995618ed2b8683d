import { buildSchema, getIntrospectionQuery, parse, validate } from 'graphql';
import { describe, expect, test } from 'vitest';
import { checkLimits, parseWithinLimits } from '#gateway/modules/graphql/limits.js';
import { validateInSteps } from '#gateway/modules/graphql/validate.js';
import { runAtOnce } from '#gateway/runtime/turns.js';

const schema = buildSchema(`
  scalar Value
  type Node { name: String, next: Node, children(limit: Value): [Node] }
  type Query { node(input: Value): Node }
`);
const admit = (query) => checkLimits(schema, runAtOnce(parseWithinLimits(query)));
const times = (count, text) => Array.from({ length: count }, (_, at) => text(at)).join(' ');
const nested = (depth, field) => `{ node { ${`${field} { `.repeat(depth - 2)} name ${'}'.repeat(depth)}`;
const aliases = (count) => `{ ${times(count, (at) => `a${at}: node { name }`)} }`;
const chain = (count, spreads) =>
  `{ node { ...f0 } } fragment f${count} on Node { ...missing } ` +
  times(count, (at) => `fragment f${at} on Node { ${`...f${at + 1} `.repeat(spreads)} }`);

describe('GraphQL limits', () => {
  test.each([
    [
      'the fullest introspection',
      getIntrospectionQuery({
        specifiedByUrl: true,
        directiveIsRepeatable: true,
        schemaDescription: true,
        inputValueDeprecation: true,
        oneOf: true,
      }),
    ],
    ['200,000 literals', `{ node(input: [${'1.5,'.repeat(200_000)}]) { name } }`],
    ['20 levels', nested(20, 'next')],
    ['500 aliases', aliases(500)],
    ['circular fragments, which validation names', '{ node { ...a } } fragment a on Node { next { ...a } }'],
  ])('admit %s', (_, query) => {
    expect(() => admit(query)).not.toThrow();
  });

  test.each([
    ['characters;', `{ node(input: "${'x'.repeat(4 * 1024 * 1024)}") { name } }`],
    ['lines', `${'#\n'.repeat(250_000)}{ node { name } }`],
    ['tokens', `{ node(input: [${'1,'.repeat(250_000)}]) { name } }`],
    ['backslashes', `{ node(input: "${'\\n'.repeat(250_001)}") { name } }`],
    ['characters in a name', `{ ${'a'.repeat(4097)} }`],
    ['names of variables', `{ node(input: [${'$a '.repeat(20_001)}]) { name } }`],
    ['arguments for one field', `{ node(${'input: 1 '.repeat(101)}) { name } }`],
    ['levels of brackets', `{ node(input: ${'['.repeat(100_000)}`],
    ['operations and fragments', times(501, (at) => `query q${at} { __typename }`)],
    ['levels of fields', nested(21, 'next')],
    ['levels of fragments', chain(30, 1)],
    ['aliases', aliases(501)],
    ['characters in an alias', `{ ${'a'.repeat(101)}: node { name } }`],
    ['selections of "name"', `{ node { ${'name '.repeat(51)} } }`],
    ['selections of "name"', `{ __typename } fragment unused on Node { ${'name '.repeat(5000)} }`],
    ['names for the field "name"', '{ node { a: name } node { b: name c: name } }'],
    ['cost', nested(10, 'children')],
    ['cost', chain(18, 4)],
    [
      'cost',
      `{ node { ${times(490, (at) => `...f${at}`)} } } ${times(490, (at) => `fragment f${at} on Node { a${at} }`)}`,
    ],
    ['cost', `{ node(input: [${'1,'.repeat(20_000)}]) { name } node(input: 1) { name } }`],
    ['cost', `{ node { children(limit: [${'1,'.repeat(20_000)}]) { name } } }`],
    [
      'written out',
      `${times(14, (at) => `query q${at} { ...f }`)} fragment f on Query { node(input: [${'$a '.repeat(19_000)}]) { name } }`,
    ],
  ])('refuse too many %s (%#)', (reason, query) => {
    expect(() => admit(query)).toThrow(
      expect.objectContaining({
        code: 'LIMIT_EXCEEDED',
        status: 400,
        message: expect.stringContaining(reason),
      }),
    );
  });
});

test.each([100, 101])('validation reports %i mistakes as graphql-js does', (count) => {
  const document = parse(`{ node { ${times(count, (at) => `missing${at}`)} } }`);
  const messages = (errors) => errors.map(({ message }) => message);
  expect(messages(runAtOnce(validateInSteps(schema, document)))).toEqual(
    messages(validate(schema, document)),
  );
});

test('a long document holds memory for its tokens while it is read', () => {
  const held = [];
  const steps = parseWithinLimits(`{ node(input: [${'1,'.repeat(25_000)}]) { name } }`, {
    hold: (bytes) => held.push(bytes),
  });
  while (!steps.next().done);
  expect(held).toEqual([2_500_000, 5_000_000]);
});
