import fc from 'fast-check';
import { test } from 'vitest';
import { properties } from './properties.js';

test.each(Object.keys(properties))('%s', async (name) => {
  await fc.assert(properties[name], { seed: 1, numRuns: 300 });
});
