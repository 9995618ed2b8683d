import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import openapiTypes, { astToString } from 'openapi-typescript';
import { expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';

const run = promisify(execFile);
const committed = () => JSON.parse(readFileSync('openapi/openapi.json', 'utf8'));

test('the committed contracts are those of the code', async () => {
  await run(process.execPath, ['scripts/contracts.js', '--check']);
  expect(await api.ok('/openapi.json')).toEqual(committed());
});

test('a client that is generated from the OpenAPI file compiles, writes and reads', async () => {
  // Inside the checkout, so that the program finds its packages.
  const folder = '.cache/generated-client';
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/schema.d.ts`, astToString(await openapiTypes(committed())));
  copyFileSync('test/support/generated-client.mts', `${folder}/program.mts`);
  const options = '--ignoreConfig --strict --skipLibCheck --module nodenext --types node'.split(' ');
  await run(process.execPath, ['node_modules/typescript/bin/tsc', ...options, `${folder}/program.mts`]).catch(
    (error) => expect.fail(error.stdout),
  );
  const { stdout } = await run(process.execPath, [`${folder}/program.mjs`, api.url, uniquePath()]);
  expect(JSON.parse(stdout)).toEqual({
    written: 2,
    rows: [
      [1, '9007199254740993'],
      [2, 5],
    ],
    counted: [[2]],
    dataType: 'INT64',
    code: 'NOT_FOUND',
  });
});
