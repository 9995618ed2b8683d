import { COMMA, GROUPED, INTEGER, POINT, UNSURE, UNSURE_POINT } from './numbers.js';
import type { DecimalMark } from './options.js';

function shownBy(kinds: number): DecimalMark | 'both' | undefined {
  if (kinds & POINT) return kinds & COMMA ? 'both' : 'point';
  return kinds & COMMA ? 'comma' : undefined;
}

/**
 * Settles what the mark in 1.234 or 1,234 is. Any other number shows its own decimal mark. Reading a mark
 * as thousands takes more proof than the reverse, so that one stray cell cannot scale a column by 1000.
 */
export class DecimalMarks {
  /** Whether some column's mark was taken from the separator alone. */
  assumed = false;
  /** Whether some column has shown a decimal point beyond doubt. */
  pointsSeen = false;
  private inFile = 0;
  private readonly inColumn: (number | undefined)[] = [];
  /** The mark by which the unsure cells of each column were read. */
  private readonly used: (DecimalMark | undefined)[] = [];

  constructor(
    private readonly separator: string,
    readonly stated: DecimalMark | undefined,
    /** Whether the file looks like an export, which never sets off thousands. */
    private readonly exported: boolean,
  ) {}

  get detected(): DecimalMark {
    const shown = shownBy(this.inFile);
    return this.stated ?? (shown === 'both' ? undefined : shown) ?? this.used.find(Boolean) ?? 'point';
  }

  learn(column: number, kinds: number): void {
    this.inColumn[column] = (this.inColumn[column] ?? 0) | kinds;
    this.inFile |= kinds;
  }

  /** Whether the commas of a column cannot be decimal marks: they also separate cells, and others have points. */
  rulesOutComma(kinds: number): boolean {
    if (this.separator !== ',' || !(kinds & COMMA) || kinds & (POINT | GROUPED)) return false;
    return this.stated ? this.stated === 'point' : this.pointsSeen;
  }

  usedFor(column: number): DecimalMark | undefined {
    return this.used[column];
  }

  /** The column's decimal mark; undefined if that is in doubt, or no longer what earlier rows were read by. */
  settle(column: number): DecimalMark | undefined {
    const kinds = this.inColumn[column] ?? 0;
    const mark = this.stated ?? (kinds & UNSURE ? this.infer(kinds) : 'point');
    if (kinds & UNSURE) this.used[column] ??= mark;
    return mark === (this.used[column] ?? mark) ? mark : undefined;
  }

  private infer(kinds: number): DecimalMark | undefined {
    const own = shownBy(kinds);
    if (own === 'both') return undefined;
    if (own && kinds & GROUPED) return own;
    if ((kinds & UNSURE) === UNSURE) return undefined;
    const written = kinds & UNSURE_POINT ? 'point' : 'comma';
    if (own) return own === written ? own : undefined;
    const others = shownBy(this.inFile);
    if (others === written) return written;
    if (this.separator === ',') {
      if (written === 'point') return others === 'comma' ? undefined : 'point';
      return others === 'point' ? others : undefined;
    }
    const customary = this.separator === ';' ? 'comma' : 'point';
    // Beside 980, a 1.020 is as likely to be a thousand and twenty.
    const likeThousands = Boolean((!this.exported && kinds & INTEGER) || this.inFile & GROUPED);
    if (others === undefined && (written === customary || this.exported) && !likeThousands) {
      this.assumed = true;
      return written;
    }
    if (others === 'both' || (this.separator === ';' && others === 'point')) return undefined;
    return likeThousands ? others : undefined;
  }
}
