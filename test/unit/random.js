const fuzzSeed = Number(process.env.FUZZ_SEED);

/** The options for a quick run of a property. With FUZZ_SEED set, it tries ten times as many cases from that seed. */
export const cases = (count) =>
  fuzzSeed ? { seed: fuzzSeed, numRuns: 10 * count } : { seed: 1, numRuns: count };
