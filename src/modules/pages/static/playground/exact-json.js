const parse = JSON.parse;

function keepDigits(_key, value, context) {
  if (typeof value !== 'number') return value;
  if (context) return String(value) === context.source ? value : JSON.rawJSON(context.source);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new RangeError('this browser would round a number past 2^53; use a newer one, or a string of digits');
}

/**
 * GraphiQL reads, prettifies and prints variables and results with the global JSON, and has no setting for
 * another. From here on, a number that JavaScript would print differently keeps the digits that it came with.
 */
export function keepJsonExact() {
  JSON.parse = (text, reviver = keepDigits) => parse(text, reviver);
}
