// Each comparison lists what would break a program written against `before`. Additions are no break.
import { buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';

const show = JSON.stringify;
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Objects may gain members. All else must be the same, the length and order of arrays included. */
export function losses(before, after, at = '') {
  if (before === undefined) return [];
  if (after === undefined) return [`${at} is gone`];
  const alike = Array.isArray(before)
    ? Array.isArray(after) && before.length === after.length
    : isObject(before) && isObject(after);
  if (alike) return Object.keys(before).flatMap((key) => losses(before[key], after[key], `${at}/${key}`));
  return before === after ? [] : [`${at} was ${show(before)} and is ${show(after)}`];
}

export function graphqlBreaks(before, after) {
  const schemas = [before, after].map((text) => buildSchema(text));
  const defaults = findDangerousChanges(...schemas).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE');
  return [...findBreakingChanges(...schemas), ...defaults].map(({ description }) => description);
}

function resolve(document, node) {
  if (!node?.$ref) return node;
  const { $ref, ...rest } = node;
  const target = $ref
    .split('/')
    .slice(1)
    .reduce((parent, key) => parent[key], document);
  return { ...resolve(document, target), ...rest };
}

const merge = (a, b) => ({
  ...a,
  ...b,
  properties: { ...a.properties, ...b.properties },
  required: [...(a.required ?? []), ...(b.required ?? [])],
});

/** A schema as a list of alternatives, each of one type at most and free of combinators. */
function alternatives(document, schema) {
  const { allOf = [], oneOf, anyOf, ...own } = resolve(document, schema);
  const each = (parts) => parts.flatMap((part) => alternatives(document, part));
  const factors = [...allOf.map((part) => [part]), oneOf, anyOf].filter(Boolean).map(each);
  return factors.reduce(
    (products, factor) => products.flatMap((a) => factor.map((b) => merge(a, b))),
    Array.isArray(own.type) ? own.type.map((type) => ({ ...own, type })) : [own],
  );
}

const covers = (wide, narrow) =>
  !wide.type || wide.type === narrow.type || (wide.type === 'number' && narrow.type === 'integer');

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** Whether a change to one of these is harmless cannot be told, so any counts. */
const OPAQUE_RULES = [
  'pattern',
  'format',
  'const',
  'multipleOf',
  'uniqueItems',
  'not',
  'if',
  'then',
  'else',
  'propertyNames',
];

function tightenedRules(before, after) {
  return [
    ...LOWER_BOUNDS.filter((rule) => after[rule] > (before[rule] ?? -Infinity)),
    ...UPPER_BOUNDS.filter((rule) => after[rule] < (before[rule] ?? Infinity)),
    ...OPAQUE_RULES.filter((rule) => rule in after && show(after[rule]) !== show(before[rule])),
    ...(after.enum && !before.enum ? ['enum'] : []),
    ...(after.additionalProperties === false && before.additionalProperties !== false
      ? ['additionalProperties']
      : []),
    ...('default' in before && show(before.default) !== show(after.default) ? ['default'] : []),
  ];
}

/** Compares JSON Schemas of two documents. An input may only widen, and an output may only narrow or gain. */
function schemaComparison(oldDocument, newDocument, direction) {
  const input = direction === 'input';
  const open = new Set();

  function compareAlike(before, after, at) {
    const found = [];
    if (after.enum)
      for (const value of before.enum ?? [])
        if (!after.enum.includes(value)) found.push(`${at} lost the value ${value}`);
    if (input) found.push(...tightenedRules(before, after).map((rule) => `${at} changed its ${rule}`));
    const [fewer, more] = input ? [before, after] : [after, before];
    for (const name of more.required ?? [])
      if (!fewer.required?.includes(name))
        found.push(`${at}/${name} is now ${input ? 'required' : 'optional'}`);
    for (const [name, member] of Object.entries(before.properties ?? {}))
      found.push(...compare(member, after.properties?.[name], `${at}/${name}`));
    for (const rule of ['items', 'additionalProperties'])
      if (isObject(before[rule]) || isObject(after[rule]))
        if (before[rule] !== false) found.push(...compare(before[rule] ?? {}, after[rule] ?? {}, `${at}/*`));
    return found;
  }

  function compare(before, after, at) {
    if (!after) return [`${at} is gone`];
    // A schema may contain itself.
    const pair = show([before, after]);
    if (open.has(pair)) return [];
    open.add(pair);
    const [olds, news] = [alternatives(oldDocument, before), alternatives(newDocument, after)];
    const fits = (old, next) => (input ? covers(next, old) : covers(old, next));
    const found = input
      ? olds
          .filter((old) => !news.some((next) => fits(old, next)))
          .map(({ type }) => `${at} no longer takes ${type ?? 'any type'}`)
      : news
          .filter((next) => !olds.some((old) => fits(old, next)))
          .map(({ type }) => `${at} may now be ${type ?? 'any type'}`);
    for (const old of olds) {
      const tries = news.filter((next) => fits(old, next)).map((next) => compareAlike(old, next, at));
      found.push(...(tries.sort((a, b) => a.length - b.length)[0] ?? []));
    }
    open.delete(pair);
    return found;
  }

  return compare;
}

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete'];

function operationsOf(document) {
  const operations = new Map();
  for (const [path, item] of Object.entries(document.paths))
    for (const method of METHODS.filter((method) => item[method])) {
      const parameters = [...(item.parameters ?? []), ...(item[method].parameters ?? [])]
        .map((parameter) => resolve(document, parameter))
        .map((parameter) => [`${parameter.in} parameter ${parameter.name}`, parameter]);
      const security = item[method].security ?? document.security ?? [];
      operations.set(`${method.toUpperCase()} ${path}`, {
        ...item[method],
        parameters: new Map(parameters),
        requestBody: resolve(document, item[method].requestBody),
        logins: security.length === 0 ? [''] : security.map((schemes) => Object.keys(schemes).join()),
      });
    }
  return operations;
}

export function openApiBreaks(before, after) {
  const [input, output] = ['input', 'output'].map((direction) => schemaComparison(before, after, direction));
  const content = (compare, old, next, at) =>
    Object.entries(old?.content ?? {}).flatMap(([type, { schema = {} }]) =>
      compare(schema, next?.content?.[type] && (next.content[type].schema ?? {}), `${at} ${type}`),
    );
  const found = [];
  const operations = operationsOf(after);
  for (const [route, old] of operationsOf(before)) {
    const next = operations.get(route);
    if (!next) {
      found.push(`${route} is gone`);
      continue;
    }
    // Generated clients name their methods after it.
    found.push(...losses(old.operationId, next.operationId, `${route} operationId`));
    if (!next.logins.includes(''))
      for (const login of old.logins.filter((login) => !next.logins.includes(login)))
        found.push(`${route} no longer takes ${login || 'no'} login`);
    for (const [name, { schema }] of old.parameters)
      found.push(...input(schema, next.parameters.get(name)?.schema, `${route} ${name}`));
    for (const [name, { required }] of next.parameters)
      if (required && !old.parameters.get(name)?.required) found.push(`${route} ${name} is now required`);
    if (next.requestBody?.required && !old.requestBody?.required) found.push(`${route} body is now required`);
    found.push(...content(input, old.requestBody, next.requestBody, `${route} body`));
    for (const status of Object.keys(old.responses)) {
      const [was, is] = [resolve(before, old.responses[status]), resolve(after, next.responses[status])];
      const at = `${route} ${status}`;
      if (!is) found.push(`${at} is gone`);
      else {
        found.push(...content(output, was, is, at));
        for (const name of Object.keys(was.headers ?? {}))
          if (!is.headers?.[name]) found.push(`${at} header ${name} is gone`);
      }
    }
  }
  return found;
}

/** Each chart is its default `values` and their `schema`. */
export function chartBreaks(before, after) {
  const hasDefault = (path) =>
    path.split('/').reduce((parent, key) => parent?.[key], after.values) !== undefined;
  const narrowed = schemaComparison(before.schema, after.schema, 'input')(before.schema, after.schema, '');
  return [
    ...losses(before.values, after.values),
    // Helm validates after it has merged in the defaults.
    ...narrowed.filter((fault) => !hasDefault(/^\/(\S+) is now required$/.exec(fault)?.[1] ?? '')),
  ];
}
