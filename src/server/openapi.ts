import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { NESTED_DTOS } from '../dto/kinds.js';
import { BODY_FORMATS } from '../dto/endpoint.js';
import { VERSION } from '../config/version.js';
import { errorResponses, PROBLEM_SCHEMA } from './openapi-errors.js';
import { exampleOf } from './openapi-examples.js';

type PathItem = OpenAPIObject['paths'][string];
type Operation = NonNullable<PathItem['get']>;

const DESCRIPTION =
  "Apache IoTDB's native session API over REST. Log in with an IoTDB account or an API key. " +
  'What is written is what is read back, and every error has a real HTTP status and a stable `code`.';

/** The groups of routes, in the order in which /docs shows them. */
const TAGS = {
  inserts: 'Write points, rows and files.',
  queries: 'Read points, newest values and aggregates, or follow new points.',
  sql: 'Run SQL in either dialect.',
  timeseries: 'List, create, label and delete series and devices.',
  tables:
    'Manage and read the tables of IoTDB 2. For the examples, first create the database `factory` with `"model": "table"`.',
  databases: 'List, create and delete databases.',
  retention: 'Set how long data is kept.',
  templates: 'Give many devices the same series.',
  cluster: 'Look at the nodes and partitions of IoTDB.',
  operations: "Check the gateway's health and metrics.",
};

/** Nest adds the type that it reflects from TypeScript, which is `object` for every union. */
function withoutReflectedTypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutReflectedTypes);
  if (typeof value !== 'object' || value === null) return value;
  const union = 'oneOf' in value || 'anyOf' in value || 'allOf' in value;
  const entries = Object.entries(value).filter(
    ([key]) => !(union && (key === 'type' || key === 'items' || key === '$ref')),
  );
  return Object.fromEntries(
    entries.map(([key, field]) => [key, key === 'example' ? field : withoutReflectedTypes(field)]),
  );
}

function sorted<T>(fields: Record<string, T>): Record<string, T> {
  return Object.fromEntries(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function useBodyFormats(operation: Operation & { [BODY_FORMATS]?: Record<string, object> }): void {
  const content = operation[BODY_FORMATS];
  if (content) operation.requestBody = { required: true, content };
  Reflect.deleteProperty(operation, BODY_FORMATS);
}

function addBodyExample({ requestBody }: Operation, schemas: Parameters<typeof exampleOf>[1]): void {
  const content = requestBody && 'content' in requestBody ? Object.values(requestBody.content) : [];
  for (const media of content) media.example ??= media.schema && exampleOf(media.schema, schemas);
}

export function buildOpenApi(app: INestApplication): OpenAPIObject {
  const base = new DocumentBuilder()
    .setOpenAPIVersion('3.1.0')
    .setTitle('iotdb-gateway')
    .setDescription(DESCRIPTION)
    .setVersion(VERSION)
    .addBasicAuth()
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'key' })
    .addSecurityRequirements('basic')
    .addSecurityRequirements('bearer')
    .build();
  const generated = SwaggerModule.createDocument(app, base, {
    extraModels: [...NESTED_DTOS],
    operationIdFactory: (_controller, method) => method,
  });
  const document = withoutReflectedTypes(generated) as OpenAPIObject;
  const schemas = document.components?.schemas ?? {};
  const { responses, referencesFor } = errorResponses();
  for (const [path, item] of Object.entries(document.paths))
    for (const [method, operation] of Object.entries(item) as [string, Operation][]) {
      operation.responses = { ...referencesFor(path, method), ...operation.responses };
      useBodyFormats(operation);
      addBodyExample(operation, schemas);
    }
  // A request with an unknown field is refused. Replies may gain fields, so their schemas stay open.
  for (const [name, schema] of Object.entries(schemas))
    if (name.endsWith('Input')) Object.assign(schema, { additionalProperties: false });
  const components = {
    ...document.components,
    responses,
    schemas: sorted({ ...schemas, Problem: PROBLEM_SCHEMA }),
  };
  const tags = Object.entries(TAGS).map(([name, description]) => ({ name, description }));
  return { ...document, tags, paths: sorted(document.paths), components };
}

export function serveOpenApi(app: INestApplication): void {
  let document: OpenAPIObject | undefined;
  SwaggerModule.setup('docs', app, () => (document ??= buildOpenApi(app)), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
  });
}
