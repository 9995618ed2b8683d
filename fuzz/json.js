// Holds the JSON parser to JSON.parse, and the number printers to String, for as long as asked.
// Usage, after a build: node fuzz/json.js [seconds] [seed]
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { shortestFloat } from '#gateway/formats/cell-printer.js';
import { parseJson } from '#gateway/formats/json/parse.js';
import { printDouble } from '#gateway/formats/print/double.js';
import { printFloat } from '#gateway/formats/print/float.js';
import { checkPrinter, parserProperties, printerProperties } from '../test/unit/formats/json/properties.js';
import { recordProperties } from '../test/unit/writing/like-records.js';
import { runSeeds } from './seeds.js';

const RUNS = 500;
const SWEEP = 20_000;
const properties = {
  ...parserProperties(parseJson),
  ...recordProperties,
  ...printerProperties({ printDouble, printFloat, shortestFloat }),
};

/** Raw random bits reach far more numbers per second than generators that can shrink. */
function sweep(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const words = Int32Array.from({ length: 2 * SWEEP }, () => {
    state ^= state << 13;
    state ^= state >>> 17;
    return (state ^= state << 5);
  });
  const anySize = new Float64Array(words.buffer).filter(Number.isFinite);
  const everyday = anySize.map(
    (_, at) => (words[2 * at] / (words[2 * at + 1] || 1)) * 10 ** ((at % 24) - 10),
  );
  for (const values of [anySize, everyday]) {
    checkPrinter(printDouble, values);
    const text = `[${Array.from(values, (value, at) => value.toExponential(14 + (at % 4)))}]`;
    assert.deepEqual(parseJson(Buffer.from(text), 1), JSON.parse(text));
  }
  for (const values of [new Float32Array(words.buffer, 0, SWEEP), Float32Array.from(everyday)])
    checkPrinter(printFloat, values.filter(Number.isFinite), shortestFloat);
}

const { rounds, seeds } = runSeeds('fuzz/json.js', (seed) => {
  for (const property of Object.values(properties)) fc.assert(property, { seed, numRuns: RUNS });
  sweep(seed);
});
console.log(
  `No difference in seeds ${seeds}: ${rounds * RUNS} cases each of ` +
    `${Object.keys(properties).join(', ')}; and about ${rounds * 2 * SWEEP} random doubles and as many floats`,
);
