import type { DataType } from './data-types.js';

export const ENCODING_CODES = {
  PLAIN: 0,
  DICTIONARY: 1,
  RLE: 2,
  TS_2DIFF: 4,
  GORILLA_V1: 6,
  GORILLA: 8,
  ZIGZAG: 9,
  CHIMP: 11,
  SPRINTZ: 12,
  RLBE: 13,
  CAMEL: 14,
} as const;

export const COMPRESSOR_CODES = { UNCOMPRESSED: 0, SNAPPY: 1, GZIP: 2, LZ4: 7, ZSTD: 8, LZMA2: 9 } as const;

export type Encoding = keyof typeof ENCODING_CODES;
export type Compressor = keyof typeof COMPRESSOR_CODES;

export const DEFAULT_COMPRESSOR: Compressor = 'LZ4';

const FOR_INTEGERS: Encoding[] = [
  'TS_2DIFF',
  'PLAIN',
  'RLE',
  'GORILLA',
  'ZIGZAG',
  'CHIMP',
  'SPRINTZ',
  'RLBE',
];
const FOR_FRACTIONS: Encoding[] = [
  'GORILLA',
  'PLAIN',
  'RLE',
  'TS_2DIFF',
  'CHIMP',
  'SPRINTZ',
  'RLBE',
  'GORILLA_V1',
];

/** The encodings that each type accepts. The first is the default, and is lossless. */
export const ENCODINGS_BY_TYPE: Record<DataType, Encoding[]> = {
  BOOLEAN: ['RLE', 'PLAIN'],
  INT32: FOR_INTEGERS,
  INT64: FOR_INTEGERS,
  TIMESTAMP: FOR_INTEGERS,
  DATE: FOR_INTEGERS,
  FLOAT: FOR_FRACTIONS,
  DOUBLE: [...FOR_FRACTIONS, 'CAMEL'],
  TEXT: ['PLAIN', 'DICTIONARY'],
  STRING: ['PLAIN', 'DICTIONARY'],
  BLOB: ['PLAIN'],
};

const ROUNDS =
  'rounds values to 2 decimals (or to the max_point_number property), and damages NaN, infinities and huge values';
const HARM_TO_FRACTIONS: Partial<Record<Encoding, string>> = {
  RLE: ROUNDS,
  TS_2DIFF: ROUNDS,
  RLBE: 'lets the last digits drift, and loses the values after a NaN, an infinity or a huge value',
  GORILLA_V1: 'loses the values after a NaN',
  CAMEL: 'may not keep every digit',
};

/** How an accepted pair changes data without any error, mostly only after a flush. */
export function harmOf(type: DataType, encoding: Encoding): string | undefined {
  if (encoding === 'SPRINTZ') return 'can return wrong values when neighbouring values differ widely';
  return type === 'FLOAT' || type === 'DOUBLE' ? HARM_TO_FRACTIONS[encoding] : undefined;
}
