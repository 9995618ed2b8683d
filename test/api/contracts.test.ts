import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { api } from '../support/api.js';

const run = promisify(execFile);
const committed = () => JSON.parse(readFileSync('openapi/openapi.json', 'utf8'));

test('the committed contracts are those of the code', async () => {
  await run(process.execPath, ['scripts/contracts.js', '--check']);
  expect(await api.ok('/openapi.json')).toEqual(committed());
});
