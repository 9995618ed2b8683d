import type { DataType } from '../../iotdb/data-types.js';
import type { Steps } from '../../runtime/turns.js';
import { fitsInt64 } from '../cell-reader.js';
import {
  COMMA,
  exactInteger,
  hasHuge,
  isHuge,
  NO_NUMBER,
  type Numbers,
  POINT,
  spellNumber,
  UNSURE,
} from './numbers.js';
import { bare } from './records.js';

const ROWS_PER_STEP = 2048;

/** What tools write for a missing value. In a column of text these are text. */
export const NO_VALUE = /^(?:null|nil|none|#?n\/?a|\\N|-{1,3}|–|—|\?)$/i;

/** Cells that were meant as numbers, and so do not make their column one of text. */
const FAILED_NUMBER = /^(?:#[A-Z/0]+[!?]|\(\d[\d.,]*\)|\d[\d.,]*-|[<>] ?-?\d[\d.,]*)$/;
const PRINTED_DATE = /^[1-9]\d{3}-\d\d-\d\d$/;
const PRINTED_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[-+]\d\d:\d\d)$/;

const WITH_UNIT = /^(?:[$€£¥] ?[-+]?\d[\d.,]*|[-+−]?\d[\d.,]* ?[\p{L}°%‰$€£¥][\p{L}°%/²³·. ]{0,11}[23]?)$/u;

/** Whether a cell of a text column looks as if it was meant as a number. */
export function isNumberLike(text: string): boolean {
  return text.length < 40 && /\d/.test(text) && (spellNumber(text) !== undefined || WITH_UNIT.test(text));
}

export interface Sample {
  cellAt: (row: number) => string;
  numbers: Numbers;
  /** Whether a cell's quotes say that it is text. */
  marksText: (cell: string) => boolean;
  /** Whether the file has one of IoTDB's layouts, in which dates without quotes are not text. */
  exported: boolean;
}

function isInt64(text: string): boolean {
  const spelling = spellNumber(text);
  const integer = spelling && !/e|^-0\.0$/i.test(text) ? exactInteger(spelling) : undefined;
  return integer !== undefined && fitsInt64(integer);
}

function* numberType({ cellAt, numbers: { kinds, values }, marksText }: Sample): Steps<DataType> {
  function* some(test: (text: string, row: number) => boolean): Steps<boolean> {
    for (let row = 0; row < kinds.length; row++) {
      if (row % ROWS_PER_STEP === 0) yield;
      const cell = cellAt(row);
      if (kinds[row] > NO_NUMBER && !marksText(cell) && test(bare(cell), row)) return true;
    }
    return false;
  }
  // The zeros of a code such as 00420 would be lost.
  if ((yield* some((text) => /^0\d+$/.test(text))) && !(yield* some((text) => /\D/.test(text))))
    return 'TEXT';
  const huge = hasHuge(values) && (yield* some((text, row) => text.length > 15 && isHuge(values[row])));
  return huge && !(yield* some((text) => !isInt64(text))) ? 'INT64' : 'DOUBLE';
}

/**
 * The type for a new series; undefined while the column has no value. Most of the cells decide, so that one
 * stray word is reported as a fault, and does not turn a column of readings into text.
 */
export function* guessType(sample: Sample): Steps<DataType | undefined> {
  const { cellAt, numbers, marksText, exported } = sample;
  // The usual column of readings is settled without a look at each cell's text.
  const onlyNumbers = !(numbers.seen & NO_NUMBER) && !numbers.quoted;
  if (onlyNumbers && numbers.seen & (POINT | COMMA | UNSURE) && !hasHuge(numbers.values)) return 'DOUBLE';
  const count = { numbers: 0, booleans: 0, dates: 0, times: 0, texts: 0, undecided: 0 };
  for (let row = 0; row < numbers.kinds.length; row++) {
    if (row % ROWS_PER_STEP === 0) yield;
    const cell = cellAt(row);
    const text = bare(cell);
    if (marksText(cell)) count[text === '' ? 'undecided' : 'texts']++;
    else if (numbers.kinds[row] > NO_NUMBER) count.numbers++;
    else if (FAILED_NUMBER.test(text)) count.undecided++;
    else if (/^(?:true|false)$/i.test(text)) count.booleans++;
    else if (PRINTED_DATE.test(text)) count.dates++;
    else if (PRINTED_TIME.test(text)) count.times++;
    else if (text !== '' && !NO_VALUE.test(text)) count.texts++;
  }
  const decided = count.numbers + count.booleans + count.dates + count.times + count.texts;
  if (decided === 0) return count.undecided > 0 ? 'TEXT' : undefined;
  if (2 * count.numbers >= decided) return yield* numberType(sample);
  if (2 * count.booleans > decided) return 'BOOLEAN';
  if (exported && count.dates === decided) return 'DATE';
  return exported && count.times === decided ? 'TIMESTAMP' : 'TEXT';
}
