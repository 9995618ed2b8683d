import fc from 'fast-check';
import { test } from 'vitest';
import { properties } from './properties.js';
import { cases } from '../../random.js';

test.each(Object.keys(properties))('%s', async (name) => {
  await fc.assert(properties[name], cases(30));
});
