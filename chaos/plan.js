import fc from 'fast-check';

const DRAW = fc.noBias(
  fc.record({
    rank: fc.nat(1_000_000),
    pauseMs: fc.integer({ min: 100, max: 500 }),
    /** It divides evenly among two gateways and among three DataNodes. */
    victim: fc.nat(5),
    /** From 0 for the shortest fault of a kind to 1 for the longest. */
    length: fc.nat(100).map((percent) => percent / 100),
  }),
);

/**
 * The faults of a run, which depend only on the seed. They are dealt like cards from shuffled decks, so each
 * kind gets exactly its share. The run begins with one fault of each kind.
 */
export function planFaults(kinds, count, seed) {
  const deck = [...kinds, ...kinds.flatMap((kind) => Array(kind.share - 1).fill(kind))];
  const draws = fc.sample(DRAW, { seed, numRuns: Math.ceil(count / deck.length) * deck.length });
  const dealt = new Map(kinds.map((kind) => [kind, 0]));
  return draws
    .map((draw, at) => ({
      ...draw,
      kind: deck[at % deck.length],
      round: Math.floor(at / deck.length),
      rank: at < kinds.length ? -1 : draw.rank,
    }))
    .sort((a, b) => a.round - b.round || a.rank - b.rank)
    .slice(0, count)
    .map(({ kind, pauseMs, victim, length }) => {
      // Faults that have variants take them in turn, by this number.
      const number = dealt.get(kind);
      dealt.set(kind, number + 1);
      return { kind, pauseMs, victim, length, number };
    });
}
