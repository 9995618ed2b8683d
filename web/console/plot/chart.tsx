import type { TargetedPointerEvent } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { useSize } from '../hooks.js';
import { printCell } from '../words.js';
import { earlier, type Frame, later, type Span } from './clock.js';
import { indexAt, nearestPoint, pathsOf, type Point } from './line.js';
import { timeTicks } from './time-axis.js';
import { BOOLEAN_AXIS, numberAxis } from './value-axis.js';

const MARGIN = { top: 6, right: 38, bottom: 24, left: 56 };
const LABEL_CHARACTER_WIDTH = 7.5;
const LEAST_DRAG = 5;
const COLOURS = 12;

export interface Line {
  name: string;
  colour: number;
  /** In the order of time. */
  points: Point[];
}

export interface ChartProps {
  lines: Line[];
  frame: Frame;
  isBoolean?: boolean;
  /** The time that the mouse or the keyboard points at. */
  cursor: bigint | undefined;
  onCursor: (time: bigint | undefined) => void;
  /** Without a span, all data is wanted. */
  onZoom: (span?: Span) => void;
}

export const colourClass = (colour: number) => `colour-${colour % COLOURS}`;

/** Times are scaled as bigints, so that nanoseconds stay apart at any zoom. */
function layOut(lines: Line[], frame: Frame, isBoolean: boolean, width: number, height: number) {
  const values = lines.flatMap(({ points }) => points.map(({ value }) => value));
  const axis = isBoolean ? BOOLEAN_AXIS : numberAxis(values, Math.max(3, Math.floor(height / 40)));
  const left = Math.max(
    MARGIN.left,
    ...axis.ticks.map(({ label }) => label.length * LABEL_CHARACTER_WIDTH + 14),
  );
  const [right, bottom] = [Math.max(width - MARGIN.right, left + 1), height - MARGIN.bottom];
  const length = Number(frame.end - frame.start);
  const xOf = (time: bigint) => left + (Number(time - frame.start) / length) * (right - left);
  const yOf = (share: number) => bottom - share * (bottom - MARGIN.top);
  const spotOf = ({ time, value }: Point) => {
    const share = axis.place(value);
    return { x: xOf(time), y: share === undefined ? undefined : yOf(share) };
  };
  const timeAt = (x: number) =>
    frame.start + BigInt(Math.round(Math.min(Math.max((x - left) / (right - left), 0), 1) * length));

  const drawing = (
    <>
      {timeTicks(frame, Math.max(3, Math.floor((right - left) / 84))).map(({ time, label }) => (
        <g key={time} class="tick" transform={`translate(${Math.round(xOf(time)) + 0.5} 0)`}>
          <line y1={MARGIN.top} y2={bottom} />
          <text y={bottom + 17} text-anchor="middle">
            {label}
          </text>
        </g>
      ))}
      {axis.ticks.map(({ height: share, label }) => (
        <g key={label} class="tick" transform={`translate(0 ${Math.round(yOf(share)) + 0.5})`}>
          <line x1={left} x2={right} />
          <text x={left - 7} y={4} text-anchor="end">
            {label}
          </text>
        </g>
      ))}
      {lines.map(({ colour, points }) => {
        const { line, dots } = pathsOf(points.map(spotOf), right - left, isBoolean);
        return (
          <g key={colour} class={colourClass(colour)}>
            <path class="line" d={line} />
            <path class="dots" d={dots} />
          </g>
        );
      })}
    </>
  );
  return { drawing, bottom, xOf, spotOf, timeAt };
}

/** The time of the point to which a key moves the cursor. */
function timeAfterKey(key: string, lines: Line[], cursor: bigint | undefined): bigint | undefined {
  const forward = key === 'ArrowRight' || key === 'Home';
  if (!forward && key !== 'ArrowLeft' && key !== 'End') return undefined;
  const times = lines.flatMap(({ points }) => {
    let at = forward ? 0 : points.length - 1;
    if (cursor !== undefined && key.startsWith('Arrow'))
      at = forward ? indexAt(points, cursor + 1n) : indexAt(points, cursor) - 1;
    return at in points ? [points[at].time] : [];
  });
  return times.length > 0 ? times.reduce(forward ? earlier : later) : cursor;
}

/** Some lines over time, on one value axis. */
export function Chart({ lines, frame, isBoolean = false, cursor, onCursor, onZoom }: ChartProps) {
  const { ref, width, height } = useSize();
  const [drag, setDrag] = useState<{ from: number; to: number }>();
  const { drawing, bottom, xOf, spotOf, timeAt } = useMemo(
    () => layOut(lines, frame, isBoolean, width, height),
    [lines, frame, width, height],
  );
  const xAt = ({ clientX, currentTarget }: TargetedPointerEvent<HTMLElement>) =>
    clientX - currentTarget.getBoundingClientRect().left;

  function endDrag(to: number) {
    setDrag(undefined);
    if (!drag || Math.abs(to - drag.from) < LEAST_DRAG) return;
    onZoom({ start: timeAt(Math.min(drag.from, to)), end: timeAt(Math.max(drag.from, to)) + 1n });
  }

  return (
    <div
      ref={ref}
      class="chart"
      tabIndex={0}
      role="img"
      aria-label={`Plot of ${lines.map(({ name }) => name).join(', ')}. The arrow keys read its values.`}
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag({ from: xAt(event), to: xAt(event) });
        onCursor(timeAt(xAt(event)));
      }}
      onPointerMove={(event) => {
        if (drag) setDrag({ ...drag, to: xAt(event) });
        onCursor(timeAt(xAt(event)));
      }}
      onPointerUp={(event) => endDrag(xAt(event))}
      onPointerCancel={() => setDrag(undefined)}
      onMouseLeave={() => onCursor(undefined)}
      onBlur={() => onCursor(undefined)}
      onDblClick={() => onZoom()}
      onKeyDown={(event) => {
        const time = event.altKey ? undefined : timeAfterKey(event.key, lines, cursor);
        if (time === undefined) return;
        event.preventDefault();
        onCursor(time);
      }}
    >
      {width > 0 && <svg aria-hidden>{drawing}</svg>}
      {width > 0 && cursor !== undefined && (
        <svg aria-hidden>
          <line class="cursor" x1={xOf(cursor)} x2={xOf(cursor)} y1={MARGIN.top} y2={bottom} />
          {lines.map(({ colour, points }) => {
            const point = nearestPoint(points, cursor);
            const spot = point && spotOf(point);
            return (
              spot?.y !== undefined && <circle class={colourClass(colour)} cx={spot.x} cy={spot.y} r={4} />
            );
          })}
          {drag && (
            <rect x={Math.min(drag.from, drag.to)} width={Math.abs(drag.to - drag.from)} height={bottom} />
          )}
        </svg>
      )}
    </div>
  );
}

interface ReadingProps extends Pick<ChartProps, 'frame' | 'cursor'> {
  points: Point[];
  summary: string;
}

/** The exact value of a line at the cursor, or else a summary of the line. */
export function Reading({ points, frame, cursor, summary }: ReadingProps) {
  const point = cursor === undefined ? undefined : nearestPoint(points, cursor);
  // Screen readers announce the values that the keyboard reads, but not each live point.
  const announced = document.activeElement?.matches('.chart:focus-visible');
  return (
    <output aria-live={announced ? 'polite' : 'off'}>
      {point ? (
        <>
          {frame.clock.print(point.time)} <b>{printCell(point.value)}</b>
        </>
      ) : (
        summary
      )}
    </output>
  );
}
