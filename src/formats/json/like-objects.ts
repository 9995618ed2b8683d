// In a list of records, the text between the values is mostly the same from one object to the next. Such objects
// are never built: that text is compared with an earlier object's, and only the values are kept.
import { isObject } from '../../runtime/is-object.js';
import { ScalarList } from '../scalar-list.js';
import { isDigit } from './number-scanner.js';
import type { Tokens } from './tokens.js';

type Fields = Record<string, unknown>;

const [QUOTE, COMMA, COLON, OPEN_ARRAY, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",:[\\{}');
/** The objects are read without a pause. */
export const MAX_RUN_BYTES = 128 * 1024;
const MAX_MODEL_BYTES = 16 * 1024;
const MAX_STRING_BYTES = 1024;

const scanned = [0.5];

/** The strings, numbers and words in a value, in their order. */
export function scalarsOf(value: unknown): unknown[] {
  return isObject(value) ? Object.values(value).flatMap(scalarsOf) : [value];
}

/** Objects that differ from `model`, which stands before them in their list, only in their scalars. */
export class LikeObjects {
  count = 0;
  /** The scalars of all the objects, `width` for each. */
  readonly scalars = new ScalarList();

  constructor(
    readonly model: Fields,
    readonly width: number,
  ) {}

  /** Where the scalars of a field begin among those of one object, or -1 if there is no such field. */
  placeOf(key: string): number {
    const at = Object.keys(this.model).indexOf(key);
    return at < 0 ? at : Object.values(this.model).slice(0, at).flatMap(scalarsOf).length;
  }

  objectAt(index: number): unknown {
    let at = index * this.width;
    const like = (model: unknown): unknown =>
      isObject(model)
        ? Object.fromEntries(Object.entries(model).map(([key, field]) => [key, like(field)]))
        : this.scalars.at(at++);
    return like(this.model);
  }
}

/** The start and length of each stretch of text around the scalars of an object that was read a moment ago. */
function gapsOf(tokens: Tokens, start: number): number[] | undefined {
  const { bytes, at: end } = tokens;
  const gaps: number[] = [];
  let gapStart = start;
  for (tokens.at = start; tokens.at < end;) {
    const byte = tokens.peek();
    if (byte === OPEN_ARRAY) return undefined;
    if (byte === OPEN_OBJECT || byte === CLOSE_OBJECT || byte === COMMA || byte === COLON) {
      tokens.at++;
      continue;
    }
    const tokenStart = tokens.at;
    tokens.scalar(byte, MAX_MODEL_BYTES);
    const tokenEnd = tokens.at;
    if (byte !== QUOTE || tokens.peek() !== COLON) {
      gaps.push(gapStart, tokenStart - gapStart);
      gapStart = tokenEnd;
      // JavaScript puts a key like "1" before the others, so the model would not tell the order of the scalars.
    } else if (isDigit(bytes[tokenStart + 1]) || bytes[tokenStart + 1] === BACKSLASH) return undefined;
  }
  gaps.push(gapStart, end - gapStart);
  return gaps;
}

/** Reads a comma and one more object, if that has these gaps. */
function readNext(tokens: Tokens, gaps: number[], scalars: ScalarList): boolean {
  const { scanner } = tokens;
  if (tokens.peek() !== COMMA) return false;
  tokens.at++;
  tokens.peek();
  for (let gap = 0; tokens.takeRepeat(gaps[gap], gaps[gap + 1]);) {
    if ((gap += 2) === gaps.length) return true;
    const byte = tokens.peek();
    if (isDigit(byte) && scanner.run(tokens.at, scanned, 1) === 1) {
      scalars.numbers.push(scanned[0]);
      tokens.at = scanner.end;
      continue;
    }
    const scalar =
      byte === OPEN_OBJECT || byte === OPEN_ARRAY ? undefined : tokens.scalar(byte, MAX_STRING_BYTES);
    if (scalar === undefined) return false;
    scalars.push(scalar);
  }
  return false;
}

/** Reads on after `model`, whose text runs from `start` to the place of `tokens`, while objects are like it. */
export function readLikeObjects(tokens: Tokens, model: Fields, start: number): LikeObjects | undefined {
  let end = tokens.at;
  const gaps = end - start > MAX_MODEL_BYTES ? undefined : gapsOf(tokens, start);
  tokens.at = end;
  if (!gaps) return undefined;
  const like = new LikeObjects(model, gaps.length / 2 - 1);
  for (const stop = end + MAX_RUN_BYTES; end < stop && readNext(tokens, gaps, like.scalars); end = tokens.at)
    like.count++;
  // The last object may have been given up halfway.
  tokens.at = end;
  tokens.longString = undefined;
  return like.count > 0 ? like : undefined;
}
