// Random sparse data, and random requests about it.
import fc from 'fast-check';

const HOUR = 3_600_000;
/** The data crosses a time partition, and the night when Berlin's clocks go forward. */
const FIRST_TIME = Date.parse('2024-03-27T00:00:00Z');
const LONG = 2n ** 53n;

export const FIELDS = {
  d: { type: 'DOUBLE', values: [-7.25, -3, -0.5, 0.1, 2, 80.5] },
  f: { type: 'FLOAT', values: [-2.3, -1.1, 1.1, 1.2, 30] },
  i: { type: 'INT32', values: [-9, -4, 0, 3, 7, 1000] },
  l: {
    type: 'INT64',
    values: [-LONG - 1n, -LONG, 5, LONG, LONG + 1n, LONG + 2n, 2n ** 63n - 2n, 2n ** 63n - 1n],
  },
  ok: { type: 'BOOLEAN', values: [true, false] },
  order: { type: 'TEXT', values: ['', 'a', 'a%', 'a.b', 'a\\b', "it's", 'é', 'x\ny'] },
  day: { type: 'DATE', values: ['1999-12-31', '2024-02-29', '2024-03-01'] },
  seen: { type: 'TIMESTAMP', values: [-5, 0, FIRST_TIME] },
  bytes: { type: 'BLOB', values: ['AA==', '/wA=', 'YQ=='] },
};

export const LABELS = {
  site: { type: 'STRING', values: ['', 'a', "o'x", 'é', '\uFF5E', '🙂'] },
  unit: { type: 'STRING', values: ['1', 'a%'] },
  maker: { type: 'STRING', values: ['Acme', 'Bolt'] },
};

const COLUMNS = {
  ...FIELDS,
  ...LABELS,
  time: { type: 'TIMESTAMP', values: [30, 60, 90].map((hours) => FIRST_TIME + hours * HOUR) },
};
const NUMBERS = ['d', 'f', 'i'];
const PATTERNS = ['%', 'a%', 'a\\%', 'a_b', '%\\\\%', '_', "%'%", 'x%y', 'a.%'];

const optional = (arbitrary, freq = 2) => fc.option(arbitrary, { nil: undefined, freq });
const time = fc.integer({ min: -2, max: 50 }).map((step) => FIRST_TIME + step * 3 * HOUR);
const valueOf = (name) => fc.constantFrom(...COLUMNS[name].values);
const sparse = (name) => fc.option(valueOf(name), { freq: 2 });

const row = fc.record(
  { time, ...Object.fromEntries(Object.keys(FIELDS).map((name) => [name, sparse(name)])) },
  { noNullPrototype: true },
);

/** Devices with distinct tags. Each has only some of the fields, and its rows end at a time of its own. */
export const devices = fc
  .uniqueArray(
    fc.record({
      labels: fc.record(
        Object.fromEntries(Object.keys(LABELS).map((name) => [name, fc.option(valueOf(name), { freq: 3 })])),
      ),
      lacks: fc.subarray(Object.keys(FIELDS), { maxLength: 2 }),
      aligned: fc.boolean(),
      silentFrom: optional(time),
      rows: fc.uniqueArray(row, { minLength: 15, maxLength: 35, selector: (one) => one.time }),
    }),
    { minLength: 8, maxLength: 8, selector: ({ labels }) => JSON.stringify([labels.site, labels.unit]) },
  )
  .map((list) =>
    list.map(({ labels, lacks, aligned, silentFrom = Infinity, rows }) => ({
      labels,
      aligned,
      fields: Object.keys(FIELDS).filter((name) => !lacks.includes(name)),
      rows: rows
        .filter((one, at) => at === 0 || one.time < silentFrom)
        .map((one) => ({ ...one, ...Object.fromEntries(lacks.map((name) => [name, null])) })),
    })),
  );

function testOf(name) {
  const { type } = COLUMNS[name];
  const operators = ['BOOLEAN', 'BLOB'].includes(type)
    ? ['eq', 'ne']
    : ['eq', 'ne', 'gt', 'gte', 'lt', 'lte'];
  return fc.oneof(
    fc.option(valueOf(name)),
    {
      weight: 3,
      arbitrary: fc.dictionary(fc.constantFrom(...operators), valueOf(name), { minKeys: 1, maxKeys: 2 }),
    },
    fc.record({ in: fc.array(fc.option(valueOf(name)), { maxLength: 4 }) }),
    fc.record({ isNull: fc.boolean() }),
    ...(['TEXT', 'STRING'].includes(type)
      ? [{ weight: 3, arbitrary: fc.record({ like: fc.constantFrom(...PATTERNS) }) }]
      : []),
  );
}

export function whereOver(names, depth = 2) {
  const leaf = fc.oneof(...names.map((name) => fc.record({ [name]: testOf(name) })));
  if (depth === 0) return leaf;
  const inner = whereOver(names, depth - 1);
  const list = fc.array(inner, { minLength: 1, maxLength: 3 });
  return fc.oneof(leaf, fc.record({ or: list }), fc.record({ and: list }), fc.record({ not: inner }));
}

const someOf = (names, maxLength = 3) => fc.shuffledSubarray(names, { minLength: 1, maxLength });
const merged = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));
const bounds = fc.tuple(time, time).map(([a, b]) => ({ start: Math.min(a, b), end: Math.max(a, b) + 1 }));

export const range = bounds.chain((both) =>
  fc.constantFrom({}, both, { start: both.start }, { end: both.end }),
);

export function rowsRequest(names) {
  return merged(
    range,
    fc.record({
      fields: someOf(Object.keys(FIELDS)),
      where: optional(whereOver(names), 4),
      order: fc.constantFrom('asc', 'desc'),
      limit: optional(fc.nat(40)),
      pageSize: optional(fc.integer({ min: 7, max: 60 })),
    }),
  );
}

export function thinningRequest(names) {
  const fields = someOf(Object.keys(FIELDS).filter((name) => name !== 'bytes'));
  return merged(
    range,
    fc.record({ fields, where: optional(whereOver(names, 1)), maxPoints: fc.integer({ min: 4, max: 14 }) }),
  );
}

const ANY_TYPE = ['COUNT', 'FIRST_VALUE', 'LAST_VALUE', 'MIN_TIME', 'MAX_TIME'];
const ORDERED = [...ANY_TYPE, 'MIN_VALUE', 'MAX_VALUE'];
const NUMERIC = [...ORDERED, 'AVG', 'SUM', 'EXTREME', 'VARIANCE', 'VAR_POP', 'STDDEV', 'STDDEV_POP'];

export function aggregateRequest(names, { sliding }) {
  const windows = merged(
    bounds,
    fc.record({
      interval: fc.constantFrom('5h', '9h', '1d', '2d'),
      slidingStep: sliding ? fc.constantFrom(undefined, undefined, '7h', '1d') : fc.constant(undefined),
      calendar: fc.boolean(),
      fill: fc.constantFrom(undefined, 'previous', 'previous', 'linear', { value: -1 }),
    }),
  );
  return fc.oneof(range, windows, windows).chain((timeline) => {
    const columns =
      !timeline.fill || timeline.fill === 'previous' ? [...NUMBERS, ...Object.keys(FIELDS)] : NUMBERS;
    const selection = fc.constantFrom(...columns).chain((column) => {
      const functions = NUMBERS.includes(column) ? NUMERIC : column === 'l' ? ORDERED : ANY_TYPE;
      return fc.record({
        column: fc.constant(column),
        aggregations: someOf(timeline.slidingStep ? functions : [...functions, 'TIME_DURATION'], 4),
      });
    });
    const select = fc.uniqueArray(selection, {
      minLength: 1,
      maxLength: 2,
      selector: ({ column }) => column,
    });
    return merged(fc.constant(timeline), fc.record({ select, where: optional(whereOver(names, 1)) }));
  });
}
