import type { Cell } from '../api.js';

/** A pause is an outage if it is this many times as long as the series' usual ones. */
const OUTAGE_FACTOR = 4;
/** A pause that is narrower than this many pixels is not worth a gap. */
const LEAST_GAP = 4;
/** Points get a dot each if they have this many pixels of room on average. */
const DOT_ROOM = 12;

export interface Point {
  time: bigint;
  value: Cell;
}

/** A point's place in pixels. A value that cannot be drawn has no `y`. */
export interface Spot {
  x: number;
  y: number | undefined;
}

export const isNumeric = (dataType = '') => ['INT32', 'INT64', 'FLOAT', 'DOUBLE'].includes(dataType);
export const isDrawable = (dataType = '') => isNumeric(dataType) || dataType === 'BOOLEAN';

/** The position of the first point at or after a time. */
export function indexAt(points: Point[], time: bigint): number {
  let [low, high] = [0, points.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (points[middle].time < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function nearestPoint(points: Point[], time: bigint): Point | undefined {
  const at = indexAt(points, time);
  if (at === 0 || at === points.length) return points.at(at === 0 ? 0 : -1);
  return points[time - points[at - 1].time < points[at].time - time ? at - 1 : at];
}

/** Nine in ten pauses count as usual, so that a series that reports irregularly does not fall apart. */
function longestPause(spots: Spot[]): number {
  const pauses = Float64Array.from(spots.slice(1), ({ x }, at) => x - spots[at].x).sort();
  const usual = pauses.at(Math.floor((pauses.length - 1) * 0.9)) ?? 0;
  return Math.max(usual * OUTAGE_FACTOR, LEAST_GAP);
}

/** The spots within one column of pixels. */
interface Column {
  x: number;
  first: number;
  low: number;
  high: number;
  last: number;
}

/** Splits a line at its outages, and at values that cannot be drawn. */
function piecesOf(spots: Spot[]): Column[][] {
  const longest = longestPause(spots);
  const pieces: Column[][] = [[]];
  for (const [at, { x, y }] of spots.entries()) {
    if (y === undefined || (at > 0 && x - spots[at - 1].x > longest)) pieces.push([]);
    if (y === undefined) continue;
    const piece = pieces[pieces.length - 1];
    const column = piece.at(-1);
    if (column && x - column.x < 0.5)
      Object.assign(column, { low: Math.min(column.low, y), high: Math.max(column.high, y), last: y });
    else piece.push({ x, first: y, low: y, high: y, last: y });
  }
  return pieces;
}

/** The SVG paths of a line and of its dots. Their size depends on the width, and not on the number of spots. */
export function pathsOf(spots: Spot[], width: number, stepped: boolean): { line: string; dots: string } {
  const fixed = (pixels: number) => pixels.toFixed(1);
  const sparse = spots.length * DOT_ROOM < width;
  let [line, dots] = ['', ''];
  for (const piece of piecesOf(spots))
    for (const [at, { x, first, low, high, last }] of piece.entries()) {
      const place = `${fixed(x)} ${fixed(first)}`;
      line += at === 0 ? `M${place}` : stepped ? `H${fixed(x)}V${fixed(first)}` : `L${place}`;
      if (low < high) line += `V${fixed(low)}V${fixed(high)}V${fixed(last)}`;
      if (sparse || piece.length === 1) dots += `M${place}h0`;
    }
  return { line, dots };
}
