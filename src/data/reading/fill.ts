import { invalid, Refusal } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { readCell } from '../../formats/cell-reader.js';
import { type Clock, floorDiv } from '../../formats/time.js';
import type { Cell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Turns } from '../../runtime/turns.js';
import { type Aggregate, isNumeric, measuresTime, type WindowCells } from './aggregations.js';
import type { Row, Rows } from './rows.js';
import { countWindows, type Run } from './windows.js';

/** A gap can only be bridged once its end is known, so linear filling holds the windows of one group. */
const MAX_LINEAR_CELLS = 1_000_000;

export type Fill = 'previous' | 'linear' | { value: unknown };

export interface Window {
  time: bigint;
  cells: WindowCells;
}

/** Turns the windows of one series or group into rows of their time and cells. `before` precedes the first. */
export type Filler = (windows: AsyncIterable<Window>, before?: WindowCells) => Rows;

/** A count or a time is no reading, so neither a constant nor a line can stand in for it. */
const holdsReadings = ({ aggregation }: Aggregate) => aggregation !== 'COUNT' && !measuresTime(aggregation);

function withConstants(constants: Row): Filler {
  return async function* (windows) {
    for await (const { time, cells } of windows)
      yield [time, ...cells.map((cell, at) => (cell === undefined ? constants[at] : cell))];
  };
}

const withPrevious: Filler = async function* (windows, before = []) {
  let previous = before;
  for await (const { time, cells } of windows) {
    previous = cells.map((cell, at) => (cell === undefined ? previous[at] : cell));
    yield [time, ...previous.map((cell) => cell ?? null)];
  }
};

/** The value at `time` on the line between two windows. Whole numbers are rounded to the nearest, halves up. */
function interpolate(from: Window, to: Window, at: number, time: bigint, type: DataType): Cell | null {
  const [a, b] = [from.cells[at], to.cells[at]];
  if (a === null || b === null) return null;
  const [done, span] = [time - from.time, to.time - from.time];
  if (type === 'FLOAT' || type === 'DOUBLE')
    return (a as number) + ((b as number) - (a as number)) * (Number(done) / Number(span));
  const [first, last] = [BigInt(a as number | bigint), BigInt(b as number | bigint)];
  const whole = first + floorDiv(2n * (last - first) * done + span, 2n * span);
  return type === 'INT32' ? Number(whole) : whole;
}

function withLines(aggregates: Aggregate[]): Filler {
  const sloped = aggregates.map(holdsReadings);
  return async function* (stream) {
    const turns = new Turns();
    const windows: Window[] = [];
    // For each aggregate, the position of its next window with points. The first search starts it off.
    const next = aggregates.map(() => -1);
    const previous: (Window | undefined)[] = [];
    for await (const window of stream)
      if (windows.push(window) % 256 === 0 && turns.isOver) await turns.next();
    for (const [index, window] of windows.entries()) {
      const cells = window.cells.map((cell, at) => {
        if (cell !== undefined) {
          previous[at] = window;
          return cell;
        }
        const from = previous[at];
        if (!from || !sloped[at]) return null;
        next[at] = Math.max(next[at], index);
        while (next[at] < windows.length && windows[next[at]].cells[at] === undefined) next[at]++;
        const to = windows.at(next[at]);
        return to ? interpolate(from, to, at, window.time, aggregates[at].type) : null;
      });
      yield [window.time, ...cells];
    }
  };
}

function checkLines(aggregates: Aggregate[], runs: Run[]): void {
  const unfit = aggregates.find((aggregate) => holdsReadings(aggregate) && !isNumeric(aggregate.type));
  if (unfit) throw invalid('/fill', `"linear" needs numbers, but ${unfit.name} is ${unfit.type}`);
  if (countWindows(runs) * (aggregates.length + 1) > MAX_LINEAR_CELLS)
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `With "fill": "linear", windows × columns may be ${MAX_LINEAR_CELLS}; ask for fewer of either`,
    );
}

export function planFill(fill: Fill | undefined, aggregates: Aggregate[], runs: Run[], clock: Clock): Filler {
  if (fill === 'previous') return withPrevious;
  if (fill === 'linear') {
    checkLines(aggregates, runs);
    return withLines(aggregates);
  }
  return withConstants(
    aggregates.map((aggregate) => {
      if (!fill || !holdsReadings(aggregate)) return null;
      const cell = readCell(fill.value, aggregate.type, clock);
      if (cell instanceof Refusal) throw invalid('/fill/value', `for ${aggregate.name}, ${cell.detail}`);
      return cell;
    }),
  );
}

export function checkFillHasWindows({ fill, interval }: { fill?: Fill; interval?: unknown }): void {
  if (fill !== undefined && interval === undefined) throw invalid('/fill', 'needs an "interval"');
}
