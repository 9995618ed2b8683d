// What every read should give, worked out from plain arrays. It shares no code with the gateway.
import { DateTime } from 'luxon';

export const ZONE = 'Europe/Berlin';

const sum = (numbers) => numbers.reduce((total, number) => total + Number(number), 0);

/** Null first, and text by its UTF-8 bytes. */
export function compare(a, b) {
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  if (typeof a === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

export const compareLists = (a, b) => a.map((cell, at) => compare(cell, b[at])).find(Boolean) ?? 0;

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const name = JSON.stringify(keyOf(item));
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(item);
  }
  return [...groups]
    .map(([name, members]) => [JSON.parse(name), members])
    .sort(([a], [b]) => compareLists(a, b));
}

// SQL's logic has a third value, which is null here.
const every = (answers) => (answers.includes(false) ? false : answers.includes(null) ? null : true);
const some = (answers) => (answers.includes(true) ? true : answers.includes(null) ? null : false);

function isLike([...text], [...pattern]) {
  const [head, ...rest] = pattern;
  if (head === undefined) return text.length === 0;
  if (head === '%') return isLike(text, rest) || (text.length > 0 && isLike(text.slice(1), pattern));
  const wanted = head === '\\' ? rest.shift() : head;
  return text.length > 0 && (head === '_' || text[0] === wanted) && isLike(text.slice(1), rest);
}

function passes(cell, operator, operand) {
  if (operator === 'isNull') return (cell === null) === operand;
  if (operator === 'in') return some(operand.map((item) => passes(cell, 'eq', item)));
  if (operand === null) return (cell === null) === (operator === 'eq');
  if (cell === null) return null;
  if (operator === 'like') return isLike(cell, operand);
  const sign = compare(cell, operand);
  return { eq: sign === 0, ne: sign !== 0, gt: sign > 0, gte: sign >= 0, lt: sign < 0, lte: sign <= 0 }[
    operator
  ];
}

function judge(where, row) {
  return every(
    Object.entries(where).map(([name, test]) => {
      if (name === 'and') return every(test.map((part) => judge(part, row)));
      if (name === 'or') return some(test.map((part) => judge(part, row)));
      if (name === 'not') return judge(test, row) === null ? null : !judge(test, row);
      const tests = typeof test === 'object' && test !== null ? Object.entries(test) : [['eq', test]];
      return every(tests.map(([operator, operand]) => passes(row[name] ?? null, operator, operand)));
    }),
  );
}

export function matching(rows, { where = {}, start = -Infinity, end = Infinity }) {
  return rows.filter((row) => judge(where, row) === true && !(row.time < start || row.time >= end));
}

export function pointsOf(rows, name) {
  return rows
    .filter((row) => (row[name] ?? null) !== null)
    .map((row) => ({ time: row.time, value: row[name] }))
    .sort((a, b) => a.time - b.time);
}

/** Any of several values is right, as where two devices have a point at the same time. */
export class OneOf {
  constructor(readonly choices) {}
}

function variance(values, lost) {
  const mean = sum(values) / values.length;
  return values.length > lost
    ? sum(values.map((value) => (value - mean) ** 2)) / (values.length - lost)
    : null;
}

const root = (number) => (number === null ? null : Math.sqrt(number));
const valuesAt = (points, { time }) =>
  new OneOf(points.filter((one) => one.time === time).map(({ value }) => value));

/** Undefined if there are no points. */
export function aggregateOf(aggregation, points) {
  if (aggregation === 'COUNT') return points.length;
  if (points.length === 0) return undefined;
  const values = points.map(({ value }) => value).sort(compare);
  const [least, most] = [values[0], values.at(-1)];
  return {
    SUM: () => sum(values),
    AVG: () => sum(values) / values.length,
    MIN_VALUE: () => least,
    MAX_VALUE: () => most,
    EXTREME: () => (-least > most ? least : most),
    FIRST_VALUE: () => valuesAt(points, points[0]),
    LAST_VALUE: () => valuesAt(points, points.at(-1)),
    MIN_TIME: () => points[0].time,
    MAX_TIME: () => points.at(-1).time,
    TIME_DURATION: () => points.at(-1).time - points[0].time,
    VARIANCE: () => variance(values, 1),
    VAR_POP: () => variance(values, 0),
    STDDEV: () => root(variance(values, 1)),
    STDDEV_POP: () => root(variance(values, 0)),
  }[aggregation]();
}

export function windowsOf({ start, end, interval, slidingStep = interval, calendar }) {
  const amountOf = (duration, unit) => (duration.endsWith(unit) ? parseInt(duration) : 0);
  const after = (steps, lengths) => {
    const [days, hours] = ['d', 'h'].map(
      (unit) => steps * amountOf(slidingStep, unit) + lengths * amountOf(interval, unit),
    );
    const from = DateTime.fromMillis(start, { zone: calendar ? ZONE : 'utc' });
    return from.plus({ days }).toMillis() + hours * 3_600_000;
  };
  const windows = [];
  while (after(windows.length, 0) < end)
    windows.push({ start: after(windows.length, 0), end: Math.min(end, after(windows.length, 1)) });
  return windows;
}

const choicesOf = (cell) => (cell instanceof OneOf ? cell.choices : [cell]);

function onLine(cells, windows, at, isWhole) {
  const from = cells.findLastIndex((cell, index) => index < at && cell !== undefined);
  const to = cells.findIndex((cell, index) => index > at && cell !== undefined);
  if (from < 0 || to < 0 || cells[from] === null || cells[to] === null) return null;
  const [done, span] = [at, to].map((index) => windows[index].start - windows[from].start);
  const values = choicesOf(cells[from]).flatMap((a) =>
    choicesOf(cells[to]).map((b) => a + ((b - a) * done) / span),
  );
  return new OneOf(isWhole ? values.map((value) => Math.floor(value + 0.5)) : values);
}

/** One cell for each window, or a single one. `points` are those of all time that pass the filter. */
export function columnOf(aggregation, points, type, request) {
  const within = ({ start = -Infinity, end = Infinity }) =>
    points.filter(({ time }) => time >= start && time < end);
  const { interval, fill } = request;
  if (!interval) return [aggregateOf(aggregation, within(request)) ?? null];
  const windows = windowsOf(request);
  const cells = windows.map((window) => aggregateOf(aggregation, within(window)));
  const earlier = within({ end: request.start });
  const newest = earlier.filter(({ time }) => time === earlier.at(-1).time);
  let previous =
    newest.length > 0
      ? new OneOf(newest.flatMap((point) => choicesOf(aggregateOf(aggregation, [point]))))
      : null;
  const isWhole = type === 'INT32' && /VALUE|EXTREME/.test(aggregation);
  return cells.map((cell, at) => {
    if (cell !== undefined) return (previous = cell);
    if (fill === 'previous') return previous;
    if (!fill || aggregation.includes('TIME')) return null;
    return fill === 'linear' ? onLine(cells, windows, at, isWhole) : fill.value;
  });
}

function isRight(actual, expected) {
  if (expected instanceof OneOf) return expected.choices.some((choice) => isRight(actual, choice));
  if (typeof actual !== 'number' || typeof expected !== 'number') return actual === expected;
  // Sums are added in another order, and FLOAT values are widened first. Times have to be exact.
  return Math.abs(actual - expected) <= (Math.abs(expected) > 1e9 ? 0 : 1e-4);
}

/** The expected rows with every cell that is right replaced by the actual one, so that a diff shows the rest. */
export function settle(actual, expected) {
  return expected.map((row, at) =>
    row.map((cell, index) => (isRight(actual[at]?.[index], cell) ? actual[at][index] : cell)),
  );
}

/** For each stretch, the sets of points of which a thinned series has to keep one. */
export function requiredPoints(points, maxPoints) {
  if (points.length <= maxPoints) return points.map((point) => [point]);
  const length = Math.floor((points.at(-1).time - points[0].time) / Math.floor(maxPoints / 4)) + 1;
  return groupBy(points, ({ time }) => [Math.floor((time - points[0].time) / length)]).flatMap(
    ([, stretch]) => {
      const values = stretch.map(({ value }) => value).sort(compare);
      const having = (wanted) => stretch.filter(({ value }) => value === wanted);
      return [[stretch[0]], [stretch.at(-1)], having(values[0]), having(values.at(-1))];
    },
  );
}
