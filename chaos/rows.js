// The values of a row follow from its time, so any reader can check them.
export const MEASUREMENTS = ['serial', 'ratio'];
export const DATA_TYPES = ['INT64', 'DOUBLE'];

/** The first value is too large for a double, and the second needs all the digits of one. */
export const valuesAt = (time) => [String(2n ** 60n + BigInt(time)), time / 7];

export const isIntact = ([time, ...values]) => valuesAt(time).every((value, at) => value === values[at]);

export const pathsOf = (device) => MEASUREMENTS.map((name) => `${device}.${name}`);

/** The times from `start` up to, but not including, `end`. */
export const timesIn = ({ start, end }) => Array.from({ length: end - start }, (_, row) => start + row);

export function columnsIn(range) {
  const timestamps = timesIn(range);
  const rows = timestamps.map(valuesAt);
  return { timestamps, values: MEASUREMENTS.map((_, at) => rows.map((row) => row[at])) };
}

export function tablet(device, range) {
  return { device, measurements: MEASUREMENTS, dataTypes: DATA_TYPES, ...columnsIn(range) };
}
