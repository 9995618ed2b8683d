// Writes the OpenAPI document and the GraphQL schema into openapi/, or with --check fails if they differ.
// It needs no IoTDB.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import { lexicographicSortSchema, printSchema } from 'graphql';
import { createLogger } from '#gateway/observability/logger.js';
import { driverOptions, readSettings } from '#gateway/config/settings.js';
import { Driver } from '#gateway/iotdb/driver.js';
import { createApp } from '#gateway/server/create-app.js';
import { buildOpenApi } from '#gateway/server/openapi.js';

const settings = readSettings({});
const driver = new Driver(driverOptions(settings, []));
const app = await createApp(settings, driver, createLogger('error'));
const contracts = {
  'openapi.json': JSON.stringify(buildOpenApi(app), null, 2),
  'schema.graphql': printSchema(lexicographicSortSchema(app.get(GraphQLSchemaHost).schema)),
};
driver.close();
await app.close();

const folder = new URL('../openapi/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [name, text] of Object.entries(contracts)) {
  const file = new URL(name, folder);
  if (!process.argv.includes('--check')) writeFileSync(file, `${text}\n`);
  else if (readFileSync(file, 'utf8') !== `${text}\n`) {
    console.error(`openapi/${name} differs from the code; run "npm run contracts" and commit it.`);
    process.exitCode = 1;
  }
}
