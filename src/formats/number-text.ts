/** Whether JSON's own printer shows a number as `numberText` does, or as null. */
export function printsNatively(value: number): boolean {
  const size = Math.abs(value);
  return value === 0 ? 1 / value > 0 : !(size > Number.MAX_SAFE_INTEGER && size < 1e21);
}

/**
 * The shortest text of a finite double. Readers that keep integers apart, such as Python's, would take
 * `-0` for 0, and the padded digits of a number past 2^53 for an integer of another value.
 */
export function numberText(value: number): string {
  if (printsNatively(value)) return String(value);
  return value === 0 ? '-0.0' : value.toExponential();
}
