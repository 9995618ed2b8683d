// Loads the points of a view, and keeps them up to date while it is live.
import { useState } from 'preact/hooks';
import { messageOf } from '../../common/http.js';
import { read } from '../api.js';
import { revision } from '../catalog/revision.js';
import { pause, useWork } from '../hooks.js';
import type { Frame } from '../plot/clock.js';
import { indexAt, isDrawable, type Point } from '../plot/line.js';
import type { View } from '../view.js';
import { advance, readFrame } from './frame.js';
import { type LivePoint, openLive } from './live.js';
import { openSource, type Source } from './sources.js';

export const MAX_POINTS = 2000;
export const MAX_LISTED = 100;
const REDRAW_MS = 500;
const TABLE_POLL_MS = 2000;
const RETRY_MS = 3000;

/** What is known of one plotted series. */
export interface Trace {
  id: string;
  source?: Source;
  points: Point[];
  /** How many stored points of the range are not among `points`. */
  omitted: number;
  error?: unknown;
}

export interface Board {
  traces: Trace[];
  frame?: Frame;
  trouble?: string;
}

const sourcesOf = (traces: Trace[]) => traces.flatMap(({ source }) => source ?? []);

/** Reads the points that give a line its shape. Of text and other types it reads the newest values. */
async function fill(trace: Trace, { start, end }: Frame, signal: AbortSignal): Promise<void> {
  if (!trace.source) return;
  const { route, body } = trace.source.points;
  const drawable = isDrawable(trace.source.dataType);
  const share = drawable ? { maxPoints: MAX_POINTS } : { order: 'desc', pageSize: MAX_LISTED };
  try {
    const [count, { rows }] = await Promise.all([
      trace.source.count({ start, end }, signal),
      read(route, { ...body, start, end, ...share }, signal),
    ]);
    const points = rows.map(([time, value]) => ({ time: BigInt(time ?? 0), value }));
    trace.points = drawable ? points : points.reverse();
    trace.omitted = Math.max(0, count - points.length);
    trace.error = undefined;
  } catch (error) {
    Object.assign(trace, { points: [], omitted: 0, error });
  }
}

async function openTrace(id: string, signal: AbortSignal): Promise<Trace> {
  const empty = { id, points: [], omitted: 0 };
  return openSource(id, signal).then(
    (source) => ({ ...empty, source }),
    (error: unknown) => ({ ...empty, error }),
  );
}

/** Adds a live point, unless the trace has it already. */
function append(trace: Trace, point: Point): void {
  if (point.time <= (trace.points.at(-1)?.time ?? point.time - 1n)) return;
  trace.points.push(point);
  if (!isDrawable(trace.source?.dataType) && trace.points.length > MAX_LISTED) {
    trace.points.shift();
    trace.omitted++;
  }
}

async function show(view: View, signal: AbortSignal, publish: (board: Board) => void): Promise<void> {
  const traces = await Promise.all(view.series.map((id) => openTrace(id, signal)));
  const sources = sourcesOf(traces);
  const failure = traces.find(({ error }) => error)?.error;
  if (sources.length === 0 && view.live && failure instanceof Error) throw failure;
  if (sources.length === 0) {
    publish({ traces });
    return;
  }
  const paths = sources.flatMap(({ path }) => path ?? []);
  // The stream opens before the stored points are read, so that no point can fall between the two.
  const batches = view.live && paths.length > 0 ? await openLive(paths, signal) : undefined;
  let frame: Frame;

  async function load(some: Trace[]) {
    const next = await readFrame(sources, view, signal);
    await Promise.all(some.map((trace) => fill(trace, next, signal)));
    frame = next;
    const failed = some.find(({ source, error }) => source && error);
    if (view.live && failed) throw failed.error;
  }

  function draw() {
    if (view.live && view.last) frame = advance(frame, view, frame.clock.now());
    const visible = ({ points }: Trace) =>
      points.slice(indexAt(points, frame.start), indexAt(points, frame.end));
    publish({ frame, traces: traces.map((trace) => ({ ...trace, points: visible(trace) })) });
  }

  async function follow(stream: AsyncIterable<LivePoint[]>) {
    for await (const batch of stream) {
      let startsEarlier = false;
      for (const { path, value, ...point } of batch) {
        const time = BigInt(point.time);
        const trace = traces.find(({ id }) => id === path);
        if (trace) append(trace, { time, value });
        // The first point of a series that was empty, or that lags, may lie before all others.
        startsEarlier ||= !view.last && time < frame.start;
        frame = advance(frame, view, time);
      }
      if (startsEarlier || traces.some(({ points }) => points.length > 2 * MAX_POINTS)) await load(traces);
    }
  }

  async function repeat(milliseconds: number, step: () => unknown) {
    for (;;) await pause(milliseconds, signal).then(step);
  }

  await load(traces);
  draw();
  if (!view.live) return;
  // Tables have no live stream, so their fields are read again and again.
  const fields = traces.filter(({ source }) => source && !source.path);
  await Promise.all([
    batches && follow(batches),
    repeat(REDRAW_MS, draw),
    fields.length > 0 && repeat(TABLE_POLL_MS, () => load(fields)),
  ]);
}

/** The board of a view. While `busy`, it is still that of the previous view. */
export function useBoard(view: View): Board & { busy: boolean } {
  const { series, span, last, live, zone } = view;
  const key = JSON.stringify([
    series,
    String(span?.start),
    String(span?.end),
    last,
    live,
    zone,
    revision.use(),
  ]);
  const [board, setBoard] = useState<Board & { key?: string }>({ traces: [] });
  const [attempt, setAttempt] = useState(0);
  useWork(
    async (changed) => {
      const failed = new AbortController();
      const signal = AbortSignal.any([changed, failed.signal]);
      try {
        await show(view, signal, (next) => {
          if (!signal.aborted) setBoard({ ...next, key });
        });
      } catch (error) {
        failed.abort();
        if (changed.aborted) return;
        // The old points are taken away, because they would pass for those of the new range.
        setBoard({ traces: [], trouble: `${messageOf(error)}${live ? ' Trying again…' : ''}`, key });
        if (live) await pause(RETRY_MS, changed).then(() => setAttempt(attempt + 1));
      }
    },
    [key, attempt],
  );
  return { ...board, busy: board.key !== key };
}
