import type { Refusal } from '../../errors/faults.js';
import { Doubt, Fixable, type Question } from '../import/questions.js';
import { type ColumnPlace, type CsvFault, describePlace, faultAt, fileError } from './faults.js';

export const MAX_LISTED_FAULTS = 1000;

/** The bad rows of a portion, each with its first fault. */
export class BadRows {
  private readonly lines = new Set<number>();
  private listed: { fault: CsvFault; refusal: Refusal }[] = [];
  private lastListed = Infinity;

  get count(): number {
    return this.lines.size;
  }

  /** The faults of the first lines. */
  get faults(): CsvFault[] {
    this.trim();
    return this.listed.map(({ fault }) => fault);
  }

  /** The question about the first fault that an option would overcome. */
  get question(): Question | undefined {
    this.trim();
    for (const { fault, refusal } of this.listed)
      if (refusal instanceof Fixable) return refusal.toQuestion(describePlace(fault));
    return undefined;
  }

  has(line: number): boolean {
    return this.lines.has(line);
  }

  add(line: number, place: ColumnPlace | undefined, refusal: Refusal): void {
    if (refusal instanceof Doubt) throw fileError(line, place, refusal);
    if (this.lines.has(line)) return;
    this.lines.add(line);
    if (line > this.lastListed) return;
    if (this.listed.push({ fault: faultAt(line, place, refusal.detail), refusal }) > 2 * MAX_LISTED_FAULTS)
      this.trim();
  }

  private trim(): void {
    this.listed = this.listed.sort((a, b) => a.fault.line - b.fault.line).slice(0, MAX_LISTED_FAULTS);
    this.lastListed = this.listed.at(MAX_LISTED_FAULTS - 1)?.fault.line ?? Infinity;
  }
}
