// Finds the gateway's operations, and makes GraphQL requests for them.
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RequestMethod } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import {
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isRequiredArgument,
  isRequiredInputField,
} from 'graphql';
import { operationOf } from '#gateway/pipeline/operation.js';
import { MAIN } from '../../support/gateway-process.js';

const MODULES = join(dirname(MAIN), 'modules');
const pathsOf = (target) => [Reflect.getMetadata(PATH_METADATA, target) ?? []].flat();

/** Every route that needs a login, as "GET /v1/devices/:path". The other tools' routes are not in OpenAPI. */
export async function routesWithLogin() {
  const routes = [];
  for (const file of readdirSync(MODULES, { recursive: true }).filter((name) =>
    name.endsWith('.controller.js'),
  ))
    for (const controller of Object.values(await import(join(MODULES, file))))
      for (const { value: handler } of Object.values(
        Object.getOwnPropertyDescriptors(controller.prototype ?? {}),
      )) {
        if (!handler || (operationOf(handler)?.kind ?? 'open') === 'open') continue;
        const method = RequestMethod[Reflect.getMetadata(METHOD_METADATA, handler)];
        for (const path of pathsOf(handler))
          routes.push(`${method} ${join('/', pathsOf(controller)[0], path)}`.replace(/\/$/, ''));
      }
  return routes;
}

const SAMPLE_SCALARS = {
  Int: 1,
  Float: 1,
  Boolean: true,
  Time: 1,
  Duration: 1,
  Map: {},
  Path: 'root.never.d',
};

function sampleOf(declared) {
  const type = getNullableType(declared);
  if (isListType(type)) return [sampleOf(type.ofType)];
  if (isEnumType(type)) return (type.getValue('COUNT') ?? type.getValues()[0]).name;
  if (isInputObjectType(type)) return samplesOf(Object.values(type.getFields()).filter(isRequiredInputField));
  return SAMPLE_SCALARS[type.name] ?? 'never';
}

const samplesOf = (inputs) => Object.fromEntries(inputs.map(({ name, type }) => [name, sampleOf(type)]));

/** An operation that selects a root field and all the fields below it. Required arguments default to samples. */
export function operationFor(kind, rootField, rootArguments) {
  const declarations = [];
  const variables = {};
  function select(field, given = samplesOf(field.args.filter(isRequiredArgument)), above = []) {
    const type = getNamedType(field.type);
    const args = Object.entries(given).map(([name, value]) => {
      const variable = `v${declarations.length}`;
      declarations.push(`$${variable}: ${field.args.find((arg) => arg.name === name).type}`);
      variables[variable] = value;
      return `${name}: $${variable}`;
    });
    const call = field.name + (args.length > 0 ? `(${args})` : '');
    if (isLeafType(type)) return call;
    const below = Object.values(type.getFields()).filter(
      (child) => !above.includes(getNamedType(child.type)),
    );
    return `${call} { ${below.map((child) => select(child, undefined, [...above, type])).join(' ')} }`;
  }
  const selection = select(rootField, rootArguments);
  return {
    query: `${kind} ${declarations.length > 0 ? `(${declarations})` : ''} { ${selection} }`,
    variables,
  };
}
