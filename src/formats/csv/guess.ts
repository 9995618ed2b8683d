import type { DataType } from '../../iotdb/data-types.js';
import type { Steps } from '../../runtime/turns.js';
import { fitsInt64 } from '../cell-reader.js';
import {
  COMMA,
  exactInteger,
  isHuge,
  NO_NUMBER,
  type Numbers,
  POINT,
  spellNumber,
  UNSURE,
} from './numbers.js';
import { bare } from './records.js';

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
  cells: string[];
  numbers: Numbers;
  /** Whether a cell's quotes say that it is text. */
  marksText: (cell: string) => boolean;
  /** Whether the file has one of IoTDB's layouts, in which dates without quotes are not text. */
  exported: boolean;
}

function numberType(texts: string[]): DataType {
  // The zeros of a code such as 00420 would be lost.
  if (texts.some((text) => /^0\d+$/.test(text)) && texts.every((text) => /^\d+$/.test(text))) return 'TEXT';
  if (!texts.some((text) => text.length > 15 && isHuge(Number(spellNumber(text)?.digits)))) return 'DOUBLE';
  const isInt64 = (text: string) => {
    const spelling = spellNumber(text);
    const integer = spelling && !/e|^-0\.0$/i.test(text) ? exactInteger(spelling) : undefined;
    return integer !== undefined && fitsInt64(integer);
  };
  return texts.every(isInt64) ? 'INT64' : 'DOUBLE';
}

/**
 * The type for a new series; undefined while the column has no value. Most of the cells decide, so that one
 * stray word is reported as a fault, and does not turn a column of readings into text.
 */
export function* guessType({ cells, numbers, marksText, exported }: Sample): Steps<DataType | undefined> {
  // The usual column of readings is settled without a look at each cell's text.
  const onlyNumbers = !(numbers.seen & NO_NUMBER) && !cells.some(marksText);
  if (onlyNumbers && numbers.seen & (POINT | COMMA | UNSURE) && !numbers.values.some(isHuge)) return 'DOUBLE';
  const numeric: string[] = [];
  const words: string[] = [];
  let quoted = 0;
  let undecided = 0;
  for (const [row, cell] of cells.entries()) {
    if (row % 8192 === 8191) yield;
    const text = bare(cell);
    if (marksText(cell)) {
      if (text === '') undecided++;
      else quoted++;
    } else if (numbers.kinds[row] > NO_NUMBER) numeric.push(text);
    else if (FAILED_NUMBER.test(text)) undecided++;
    else if (text !== '' && !NO_VALUE.test(text)) words.push(text);
  }
  yield;
  const decided = numeric.length + words.length + quoted;
  if (decided === 0) return undecided > 0 ? 'TEXT' : undefined;
  if (2 * numeric.length >= decided) return numberType(numeric);
  const count = (pattern: RegExp) => words.filter((word) => pattern.test(word)).length;
  if (2 * count(/^(?:true|false)$/i) > decided) return 'BOOLEAN';
  if (exported && count(PRINTED_DATE) === decided) return 'DATE';
  return exported && count(PRINTED_TIME) === decided ? 'TIMESTAMP' : 'TEXT';
}
