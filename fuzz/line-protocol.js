// Holds the line protocol parser and its path mapping to their properties, for as long as asked.
// Usage, after a build: node fuzz/line-protocol.js [seconds] [seed]
import fc from 'fast-check';
import { properties } from '../test/unit/formats/line-protocol/properties.js';
import { runSeeds } from './seeds.js';

const RUNS = 500;

const { rounds, seeds } = runSeeds('fuzz/line-protocol.js', (seed) => {
  for (const property of Object.values(properties)) fc.assert(property, { seed, numRuns: RUNS });
});
console.log(
  `No fault in seeds ${seeds}: ${rounds * RUNS} cases each of: ${Object.keys(properties).join('; ')}`,
);
