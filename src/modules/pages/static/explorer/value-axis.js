export const BOOLEAN_AXIS = {
  place: (value) => (value ? 0.8 : 0.2),
  ticks: [false, true].map((value) => ({ value, label: String(value) })),
};

function labelOf(value) {
  const rounded = Number(value.toPrecision(13));
  const size = Math.abs(rounded);
  return size >= 1e7 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded);
}

/**
 * An axis for some values: `place` gives the height of one, from 0 to 1, or null for NaN and infinities.
 * uPlot's own scales fail on values that are very large, or very close together.
 */
export function numberAxis(values, tickCount) {
  const finite = values.map(Number).filter(Number.isFinite);
  if (finite.length === 0) return { place: () => null, ticks: [] };
  // Halves, so that the distance between the largest doubles stays finite.
  const [low, high] = [Math.min(...finite) / 2, Math.max(...finite) / 2];
  const middle = low + high;
  const reach = Math.max(high - low || Math.abs(middle) / 10 || 1, Math.abs(middle) * 1e-11, 1e-300);
  const place = (value) =>
    Number.isFinite(Number(value)) ? 0.5 + ((Number(value) - middle) / reach) * 0.44 : null;

  const leastStep = (reach / tickCount) * 2;
  const power = 10 ** Math.floor(Math.log10(leastStep));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= leastStep) * power;
  const first = Math.round(middle / step) - tickCount;
  const ticks = Array.from({ length: 2 * tickCount + 1 }, (_, at) => (first + at) * step)
    .filter((value) => place(value) > 0 && place(value) < 1)
    .map((value) => ({ value, label: labelOf(value) }));
  return { place, ticks };
}
