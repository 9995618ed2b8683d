// Holds the CSV reader to csv-parse, to the CSV writer and to files as locales save them, for as long as asked.
// Usage, after a build: node fuzz/csv.js [seconds] [seed]
import fc from 'fast-check';
import { properties } from '../test/unit/formats/csv/properties.js';

const [seconds = 60, firstSeed = 1] = process.argv.slice(2).map(Number);
if (!(seconds > 0) || !Number.isInteger(firstSeed)) {
  console.error('Usage: node fuzz/csv.js [seconds] [seed]');
  process.exit(2);
}

const RUNS = 300;
const deadline = Date.now() + seconds * 1000;
let seed = firstSeed;
try {
  for (; Date.now() < deadline; seed++)
    for (const property of Object.values(properties)) await fc.assert(property, { seed, numRuns: RUNS });
} catch (error) {
  console.error(`Failed; repeat it with: node fuzz/csv.js 1 ${seed}`);
  throw error;
}
console.log(
  `No fault in seeds ${firstSeed} to ${seed - 1}: ${(seed - firstSeed) * RUNS} cases each of ` +
    Object.keys(properties).join(', '),
);
