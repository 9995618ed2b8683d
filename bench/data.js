// The same data for every contender. Times are placeholders that `stamper` moves on for each request.
import fc from 'fast-check';

export const ROWS = 1000;
export const FIRST_TIME = 1_700_000_000_000;
export const range = (length) => Array.from({ length }, (_, at) => at);

const NOISE = fc
  .sample(fc.noBias(fc.nat(2 ** 30)), { seed: 1, numRuns: 50_021 })
  .map((number) => number / 2 ** 30);
let drawn = 0;
const random = () => NOISE[drawn++ % NOISE.length];

export const threeDecimals = () => Math.round(random() * 100_000) / 1000;
export const fullPrecision = () => Math.exp(random()) * 37;
const MIXED = {
  DOUBLE: threeDecimals,
  FLOAT: () => Math.round(random() * 10_000) / 100,
  INT32: () => Math.floor(random() * 1e6),
  INT64: () => Math.floor(random() * 1e12),
  BOOLEAN: () => random() < 0.5,
  TEXT: () => `state-${Math.floor(random() * 50)}`,
};

/** What a column holds, by its position: its type, and a source of its cells. */
export const CONTENTS = {
  threeDecimals: () => ['DOUBLE', threeDecimals],
  fullPrecision: () => ['DOUBLE', fullPrecision],
  mixed(at) {
    const [type, cell] = Object.entries(MIXED)[at % 6];
    return [type, () => (random() < 0.1 ? null : cell())];
  },
};

export function tabletOf(device, content, rows = ROWS, columns = 20) {
  const sources = range(columns).map(content);
  return {
    device,
    measurements: range(columns).map((at) => `s${at}`),
    dataTypes: sources.map(([type]) => type),
    timestamps: range(rows).map((row) => FIRST_TIME + row),
    values: sources.map(([, cell]) => range(rows).map(cell)),
  };
}

/** The database of the table model. run.js drops it after each workload. */
export const TABLE_DATABASE = 'benchtables';

/** Rows of one tag and 20 DOUBLE fields, a row for each of `devices`. */
export function tableRowsOf(table, devices, firstTime = FIRST_TIME, fields = 20) {
  const { measurements, values } = tabletOf('', CONTENTS.threeDecimals, devices.length, fields);
  const columns = [
    { name: 'id', category: 'TAG', dataType: 'STRING' },
    ...measurements.map((name) => ({ name, category: 'FIELD', dataType: 'DOUBLE' })),
  ];
  return {
    database: TABLE_DATABASE,
    table,
    columns,
    timestamps: devices.map((_, row) => firstTime + row),
    values: [devices, ...values],
  };
}

/** Records of five values, spread over `devices`. */
export function recordsOf(prefix, count, devices, value = threeDecimals) {
  return range(count).map((at) => ({
    device: `${prefix}.d${at % devices}`,
    time: FIRST_TIME + at,
    values: Object.fromEntries(range(5).map((column) => [`s${column}`, value()])),
  }));
}

/** The size of a time in each encoding, and how to write one over an earlier one. */
const TIME_WRITERS = {
  text: [
    13,
    (bytes, at, time) => {
      for (let place = 12, rest = time - FIRST_TIME; rest > 0; rest = (rest / 10) | 0)
        bytes[at + place--] = 0x30 + (rest % 10);
    },
  ],
  littleEndian: [8, (bytes, at, time) => bytes.writeUIntLE(time, at, 6)],
  bigEndian: [8, (bytes, at, time) => bytes.writeUIntBE(time, at + 2, 6)],
};

/** Gives a function that returns `bytes` with the next thousand times, so that no point overwrites another. */
export function stamper(bytes, encoding) {
  const [size, write] = TIME_WRITERS[encoding];
  const sought = encoding === 'text' ? Buffer.from(String(FIRST_TIME)) : Buffer.alloc(size);
  const places = range(ROWS).map((row) => {
    write(sought, 0, FIRST_TIME + row);
    const at = bytes.indexOf(sought);
    if (at < 0) throw new Error(`The request lacks the time of row ${row}`);
    return at;
  });
  let time = FIRST_TIME;
  return () => {
    for (const at of places) write(bytes, at, time++);
    return bytes;
  };
}
