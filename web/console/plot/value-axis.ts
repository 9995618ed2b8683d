import type { Cell } from '../api.js';

export interface ValueAxis {
  /** The height of a value, from 0 to 1. Null, NaN and infinities have none. */
  place: (value: Cell) => number | undefined;
  ticks: { height: number; label: string }[];
}

export const BOOLEAN_AXIS: ValueAxis = {
  place: (value) => (value ? 0.8 : 0.2),
  ticks: [
    { height: 0.2, label: 'false' },
    { height: 0.8, label: 'true' },
  ],
};

/** The next round number is past the largest double. */
const LARGEST_STEP = 1e308;

const toNumber = (value: Cell) => Number(value ?? NaN);

function labelOf(value: number): string {
  const rounded = Number(value.toPrecision(13));
  const size = Math.abs(rounded);
  return size >= 1e7 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded);
}

/** An axis for some values, which may be as large or as close together as doubles can be. */
export function numberAxis(values: Cell[], tickCount: number): ValueAxis {
  const finite = values.map(toNumber).filter(Number.isFinite);
  if (finite.length === 0) return { place: () => undefined, ticks: [] };
  // The extremes are halved, so that the distance between the largest doubles stays finite.
  const low = finite.reduce((a, b) => Math.min(a, b)) / 2;
  const high = finite.reduce((a, b) => Math.max(a, b)) / 2;
  const middle = low + high;
  const reach = Math.max(high - low || Math.abs(middle) / 10 || 1, Math.abs(middle) * 1e-11, 1e-300);
  const heightOf = (value: number) => 0.5 + ((value - middle) / reach) * 0.44;

  const leastStep = (reach / tickCount) * 2;
  const power = 10 ** Math.floor(Math.log10(leastStep));
  const step = Math.min(
    ([1, 2, 5].find((factor) => factor * power >= leastStep) ?? 10) * power,
    LARGEST_STEP,
  );
  const first = Math.round(middle / step) - tickCount;
  const ticks = Array.from({ length: 2 * tickCount + 1 }, (_, at) => (first + at) * step)
    .map((value) => ({ height: heightOf(value), label: labelOf(value) }))
    .filter(({ height }) => height > 0 && height < 1);
  return {
    place: (value) => (Number.isFinite(toNumber(value)) ? heightOf(toNumber(value)) : undefined),
    ticks,
  };
}
