// The samples of a panel are `{rows, interval?}`. A row is `{time, min, max}`: a window of the length
// `interval`, or without one a single point, whose value is both.
import { query } from './api.js';
import { floorTo } from './clock.js';
import { sqlParts } from './paths.js';
import { roundStep } from './time-axis.js';

export const MAX_POINTS = 2000;
export const MAX_LISTED = 100;
const MAX_WINDOWS = 1000;

export const isNumeric = (dataType) => ['INT32', 'INT64', 'FLOAT', 'DOUBLE'].includes(dataType);
export const isPlotted = (dataType) => isNumeric(dataType) || dataType === 'BOOLEAN';
export const windowLength = (frame) => roundStep(frame, MAX_WINDOWS);

const toRows = ({ rows }) =>
  rows.filter((row) => row[1] !== null).map(([time, min, max = min]) => ({ time: BigInt(time), min, max }));

async function readPoints(path, { start, end }, options, signal) {
  return toRows(await query('v1/query/raw', { paths: [path], start, end, ...options }, signal));
}

/** For what the aggregate route cannot ask. `describe` gives the value to aggregate, and a filter. */
async function readWindowsBySql(path, frame, describe, signal) {
  const { device, measurement } = sqlParts(path);
  const [value, filter = ''] = describe(measurement);
  const windows = `([${frame.start}, ${frame.end}), ${frame.clock.printLength(windowLength(frame))})`;
  const sql = `SELECT MIN_VALUE(${value}), MAX_VALUE(${value}) FROM ${device} ${filter} GROUP BY ${windows}`;
  return toRows(await query('v1/sql/query', { sql }, signal));
}

async function readWindows({ path, dataType }, frame, signal) {
  if (dataType === 'BOOLEAN') {
    const rows = await readWindowsBySql(path, frame, (name) => [`CAST(${name} AS INT32)`], signal);
    return rows.map(({ time, min, max }) => ({ time, min: min === 1, max: max === 1 }));
  }
  const select = [{ path, aggregations: ['MIN_VALUE', 'MAX_VALUE'] }];
  const body = { select, start: frame.start, end: frame.end, interval: windowLength(frame) };
  const rows = toRows(await query('v1/query/aggregate', body, signal));
  if (rows.every(({ min, max }) => Number.isFinite(Number(min)) && Number.isFinite(Number(max)))) return rows;
  // One NaN or infinity would hide the rest of its window.
  return readWindowsBySql(path, frame, (name) => [name, `WHERE ${name} - ${name} = 0`], signal);
}

/** Every point if there are few, else the extremes of windows. Of text, the newest values and one more. */
export async function readSamples(series, frame, signal) {
  if (!isPlotted(series.dataType)) {
    const newest = await readPoints(series.path, frame, { order: 'desc', limit: MAX_LISTED + 1 }, signal);
    return { rows: newest.reverse() };
  }
  const rows = await readPoints(series.path, frame, { limit: MAX_POINTS + 1 }, signal);
  if (rows.length <= MAX_POINTS) return { rows };
  return { rows: await readWindows(series, frame, signal), interval: windowLength(frame) };
}

const comparable = (value) => (typeof value === 'string' ? BigInt(value) : value);

/** Adds a live point. One that the samples already hold changes nothing. */
export function addPoint({ rows, interval }, time, value) {
  const last = rows.at(-1);
  if (interval && /NaN|Infinity/.test(value)) return;
  if (!last || time >= last.time + (interval ?? 1n)) {
    const start = last && interval ? last.time + floorTo(time - last.time, interval) : time;
    rows.push({ time: start, min: value, max: value });
  } else if (interval && time >= last.time) {
    if (comparable(value) < comparable(last.min)) last.min = value;
    if (comparable(value) > comparable(last.max)) last.max = value;
  }
}
