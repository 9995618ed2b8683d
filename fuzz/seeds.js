/** Runs `round` with one seed after another, for the seconds and from the seed that the command line names. */
export function runSeeds(script, round) {
  const [seconds = 60, firstSeed = 1] = process.argv.slice(2).map(Number);
  if (!(seconds > 0) || !Number.isInteger(firstSeed)) {
    console.error(`Usage: node ${script} [seconds] [seed]`);
    process.exit(2);
  }
  const deadline = Date.now() + seconds * 1000;
  let seed = firstSeed;
  try {
    for (; Date.now() < deadline; seed++) round(seed);
  } catch (error) {
    console.error(`Failed; repeat it with: node ${script} 1 ${seed}`);
    throw error;
  }
  return { rounds: seed - firstSeed, seeds: `${firstSeed} to ${seed - 1}` };
}
