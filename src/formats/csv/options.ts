import type { KeyChoices } from '../import/target.js';
import type { Clock } from '../time.js';

export const SEPARATORS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|' } as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const NUMERIC_TIME_FORMATS = ['epoch', 'excel', 'compact'] as const;
export const REPEATED_TIMES = ['earlier', 'later', 'order'] as const;
export const ESCAPES = ['backslash', 'none'] as const;

export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type Escape = (typeof ESCAPES)[number];

/** What a caller may say about a file. Whatever is left out is found from the file, or asked for. */
export interface CsvChoices extends KeyChoices {
  device?: string;
  table?: string;
  tags?: string[];
  onError?: 'abort' | 'skip';
  onRepeat?: 'last';
  timeColumn?: string;
  timePattern?: string;
  timeOrigin?: string;
  timeZone?: string;
  precision?: Clock['unit'];
  timeFormat?: (typeof NUMERIC_TIME_FORMATS)[number];
  dateOrder?: DateOrder;
  repeatedTime?: (typeof REPEATED_TIMES)[number];
  roundTimes?: boolean;
  keepOddTimes?: boolean;
  headerLine?: number;
  columns?: string[];
  sheet?: string;
  encoding?: string;
  separator?: string;
  escape?: Escape;
  decimal?: DecimalMark;
  missing?: string[];
  types?: string[];
  csvText?: 'safe' | 'raw';
}
