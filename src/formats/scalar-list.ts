/**
 * A list of parsed values. In a plain array that also holds text, V8 gives each number an object of its own.
 */
export class ScalarList {
  /** A value that is no number stands here as NaN. */
  readonly numbers: number[] = [];
  hasNull = false;
  /** It ends with the last value that is neither a number nor null. */
  private readonly others: unknown[] = [];

  get length(): number {
    return this.numbers.length;
  }

  at(index: number): unknown {
    const number = this.numbers[index];
    if (!Number.isNaN(number)) return number;
    return index < this.others.length ? this.others[index] : null;
  }

  /** Whether the values from `start` on are those of `expected`. */
  repeats(start: number, expected: unknown[]): boolean {
    for (let index = 0; index < expected.length; index++)
      if (this.at(start + index) !== expected[index]) return false;
    return true;
  }

  push(value: unknown): void {
    const { numbers, others } = this;
    if (typeof value === 'number' && !Number.isNaN(value)) {
      numbers.push(value);
      return;
    }
    if (value === null) this.hasNull = true;
    else {
      while (others.length < numbers.length) others.push(null);
      others.push(value);
    }
    numbers.push(NaN);
  }

  /** Appends `count` values of another list. */
  pushFrom(source: ScalarList, start: number, count: number): void {
    for (let index = start; index < start + count; index++) {
      const number = source.numbers[index];
      if (Number.isNaN(number)) this.push(source.at(index));
      else this.numbers.push(number);
    }
  }
}
