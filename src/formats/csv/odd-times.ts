import type { TimeUnit } from '../../iotdb/data-types.js';
import { dayOf } from '../import/epochs.js';
import { type Choice, Fixable } from '../import/questions.js';
import { NANOS_PER } from '../time.js';

/** `past` and `future` lie between the present and the times that programs write when they have none. */
type Era = 'early' | 'epoch' | 'past' | 'present' | 'future' | 'far' | 'last';

/** The day on which each era starts. The epoch starts a day early, since zones shift it. */
const ERAS: [Era, string][] = [
  ['last', '9000'],
  ['far', '2200'],
  ['future', '2100'],
  ['present', '2000'],
  ['past', '1971'],
  ['epoch', '1969-12-31'],
];

const CHOICES: Choice[] = [
  { label: 'Store such rows at the times that they have', options: { keepOddTimes: 'true' } },
  { label: 'Skip such rows, and list them', options: { onError: 'skip' } },
];

/**
 * Notices written dates that are likely to stand for an unset clock or a missing time, such as 1970-01-01 and
 * 9999-12-31. A long record or a forecast reaches such years through those between, and is left alone.
 */
export class OddTimes {
  private readonly seen = new Set<Era>();
  private readonly starts: [Era, bigint][];
  private startsOdd = false;

  constructor(private readonly precision: TimeUnit) {
    this.starts = ERAS.map(([era, day]) => [
      era,
      (BigInt(Date.parse(day)) * NANOS_PER.ms) / NANOS_PER[precision],
    ]);
  }

  /** A file that starts with only such dates may be a test or a simulation, so they are stored. */
  get warning(): string | false {
    const { seen, startsOdd } = this;
    if (!startsOdd || seen.has('past') || seen.has('future')) return false;
    return `Dates ${seen.has('epoch') ? 'in 1970' : 'after 2200'} were stored as they are. Check the clock that wrote them.`;
  }

  /** Call this once all times of a portion are noted. It tells whether any may be refused. */
  settle(): boolean {
    const kept = [...this.seen].filter((era) => !this.refuses(era));
    this.startsOdd ||= kept.length > 0 && kept.every((era) => era === 'epoch' || era === 'far');
    return kept.length < this.seen.size;
  }

  note(time: bigint): void {
    this.seen.add(this.eraOf(time));
  }

  refusalOf(time: bigint): Fixable | undefined {
    if (!this.refuses(this.eraOf(time))) return undefined;
    return new Fixable(
      `the date ${dayOf(Number(time), this.precision)} is far from the present, and may stand for a missing time`,
      'set keepOddTimes=true to store such rows, or onError=skip to leave them out',
      'keepOddTimes',
      CHOICES,
    );
  }

  private refuses(era: Era): boolean {
    const { seen } = this;
    if (era === 'epoch') return seen.has('present') && !seen.has('past') && !seen.has('early');
    return era === 'last' || (era === 'far' && seen.has('present') && !seen.has('future'));
  }

  private eraOf(time: bigint): Era {
    for (const [era, start] of this.starts) if (time >= start) return era;
    return 'early';
  }
}
