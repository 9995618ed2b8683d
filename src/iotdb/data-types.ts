export const DATA_TYPE_CODES = {
  BOOLEAN: 0,
  INT32: 1,
  INT64: 2,
  FLOAT: 3,
  DOUBLE: 4,
  TEXT: 5,
  TIMESTAMP: 8,
  DATE: 9,
  BLOB: 10,
  STRING: 11,
} as const;

export type DataType = keyof typeof DATA_TYPE_CODES;

export const DATA_TYPES = Object.keys(DATA_TYPE_CODES) as DataType[];

export function isDataType(name: unknown): name is DataType {
  return typeof name === 'string' && Object.hasOwn(DATA_TYPE_CODES, name);
}

export const TIME_UNITS = ['s', 'ms', 'us', 'ns'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

/** The unit of a server's timestamps, fixed at its first start. */
export type Precision = Exclude<TimeUnit, 's'>;

export const INT64_MIN = -(2n ** 63n);
export const INT64_MAX = 2n ** 63n - 1n;
