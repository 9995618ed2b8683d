import { numberText, printsNatively } from '../number-text.js';

/** One JSON value that is already printed. Its chunks are copied into the output as they are. */
export class RawJson {
  constructor(readonly chunks: Uint8Array[]) {}
}

/** Stands for the text of a value that `JSON.stringify` prints correctly, and faster. */
const NATIVE = Symbol('native');
const MAX_DEPTH = 1000;

/** Undefined for what JSON leaves out, such as a function. */
type Printed = string | undefined | typeof NATIVE;

function textOf(printed: Printed, value: unknown): string | undefined {
  return printed === NATIVE ? JSON.stringify(value) : printed;
}

function printArray(array: unknown[], depth: number): Printed {
  let own: Map<number, Printed> | undefined;
  for (let index = 0; index < array.length; index++) {
    const item = array[index];
    if (typeof item === 'number' && printsNatively(item)) continue;
    const printed = print(item, index, depth);
    if (printed !== NATIVE) (own ??= new Map()).set(index, printed);
  }
  if (!own) return NATIVE;
  const parts: string[] = [];
  let next = 0;
  const addNativeRun = (end: number): void => {
    if (end > next) parts.push(JSON.stringify(array.slice(next, end)).slice(1, -1));
    next = end + 1;
  };
  for (const [index, printed] of own) {
    addNativeRun(index);
    parts.push(typeof printed === 'string' ? printed : 'null');
  }
  addNativeRun(array.length);
  return `[${parts.join(',')}]`;
}

function printObject(object: Record<string, unknown>, depth: number, mayBeNative: boolean): Printed {
  const keys = Object.keys(object);
  let own: Map<string, Printed> | undefined;
  for (const key of keys) {
    const printed = print(object[key], key, depth);
    if (printed !== NATIVE) (own ??= new Map()).set(key, printed);
  }
  if (!own && mayBeNative) return NATIVE;
  const parts: string[] = [];
  for (const key of keys) {
    const text = textOf(own?.has(key) ? own.get(key) : NATIVE, object[key]);
    if (text !== undefined) parts.push(`${JSON.stringify(key)}:${text}`);
  }
  return `{${parts.join(',')}}`;
}

function hasToJson(value: unknown): value is { toJSON(key: string): unknown } {
  if (typeof value !== 'object' || value === null) return false;
  return typeof (value as { toJSON?: unknown }).toJSON === 'function';
}

function printContent(value: unknown, depth: number): Printed {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return printsNatively(value) ? NATIVE : numberText(value);
  if (typeof value !== 'object' || value === null) return NATIVE;
  if (value instanceof RawJson) return Buffer.concat(value.chunks).toString();
  if (depth >= MAX_DEPTH) throw new TypeError('Cannot print a circular or endlessly nested value as JSON');
  if (Array.isArray(value)) return printArray(value, depth + 1);
  // The answer of a toJSON is printed as it is, even if it has a toJSON of its own.
  return printObject(value as Record<string, unknown>, depth + 1, !hasToJson(value));
}

function print(value: unknown, key: string | number, depth: number): Printed {
  if (!hasToJson(value)) return printContent(value, depth);
  const content = value.toJSON(String(key));
  return textOf(printContent(content, depth), content);
}

/** As `JSON.stringify`, but a bigint is a bare number, a number is its `numberText`, and a value with no JSON is `null`. */
export function stringifyJson(value: unknown): string {
  return textOf(print(value, '', 0), value) ?? 'null';
}
