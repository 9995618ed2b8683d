/** Newer browsers have this, and give a reviver the source text of each value. */
const { rawJSON } = JSON as unknown as { rawJSON: (text: string) => unknown };
const parse = JSON.parse.bind(JSON);

function keepDigits(_key: string, value: unknown, context?: { source: string }): unknown {
  if (typeof value !== 'number') return value;
  if (context) return String(value) === context.source ? value : rawJSON(context.source);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new RangeError('this browser would round a number past 2^53; use a newer one, or a string of digits');
}

/**
 * GraphiQL reads, prettifies and prints variables and results with the global JSON, and has no setting for
 * another. From here on, a number that JavaScript would print differently keeps the digits that it came with.
 */
export function keepJsonExact(): void {
  JSON.parse = (text, reviver = keepDigits) => parse(text, reviver) as unknown;
}
