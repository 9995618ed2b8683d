import type { Clock } from '../time.js';

export const SEPARATORS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|' } as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export const NUMERIC_TIME_FORMATS = ['epoch', 'excel', 'compact'] as const;
export const REPEATED_TIMES = ['earlier', 'later', 'order'] as const;

export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What a caller may say about a file. Whatever is left out is found from the file, or asked for. */
export interface CsvChoices {
  device?: string;
  timeColumn?: string;
  timeZone?: string;
  precision?: Clock['unit'];
  timeFormat?: (typeof NUMERIC_TIME_FORMATS)[number];
  dateOrder?: DateOrder;
  repeatedTime?: (typeof REPEATED_TIMES)[number];
  encoding?: string;
  separator?: string;
  decimal?: DecimalMark;
  types?: string[];
  ignoreColumns?: string[];
  csvText?: 'safe' | 'raw';
}
