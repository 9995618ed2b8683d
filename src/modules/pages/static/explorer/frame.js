// A frame is the time that the panels show: `{start, end, clock}`.
import { query } from './api.js';
import { Clock, earlier, later } from './clock.js';
import { LAST_SECONDS } from './view.js';

let serverClock;

/** Has the server count the first second of 1970. /v1/cluster names the unit too, but needs a privilege. */
async function readClock(path, signal) {
  const select = [{ path, aggregations: ['COUNT'] }];
  const window = { start: '1970-01-01T00:00:01Z', end: '1970-01-01T00:00:02Z', interval: '1s' };
  const { rows } = await query('v1/query/aggregate', { select, ...window }, signal);
  return rows.length > 0 ? new Clock(BigInt(rows[0][0])) : undefined;
}

/** The times of the oldest and the newest point of each series. */
async function readExtremes(paths, signal) {
  const select = paths.map((path) => ({ path, aggregations: ['MIN_TIME', 'MAX_TIME'] }));
  const { rows } = await query('v1/query/aggregate', { select }, signal);
  return rows.flatMap((row) => row.filter((time) => time !== null).map(BigInt));
}

/** Moves a live frame on to take in `time`. One of the last minute, say, keeps its length. */
export function advance(frame, { last }, time) {
  const end = later(frame.end, time + 1n);
  return { ...frame, end, start: last ? end - LAST_SECONDS.get(last) * frame.clock.second : frame.start };
}

export async function readFrame(paths, { range, live }, signal) {
  for (const path of paths) serverClock ??= await readClock(path, signal);
  const clock = serverClock;
  if (!clock) throw new Error('This account may not read the data of these series.');
  if (range.start !== undefined) return { ...range, clock };
  const now = clock.now();
  const stored = range.last && !live ? [] : await readExtremes(paths, signal);
  const times = range.last || stored.length === 0 ? [...stored, now] : stored;
  const [oldest, newest] = [times.reduce(earlier), times.reduce(later)];
  const start = oldest === newest ? oldest - clock.second : oldest;
  return advance({ start, end: start, clock }, range, newest);
}
