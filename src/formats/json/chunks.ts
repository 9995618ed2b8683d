import { Turns } from '../../runtime/turns.js';
import { RawJson, stringifyJson } from './stringify.js';

const FLAT_ITEMS_PER_PIECE = 2000;
const CHUNK_CHARACTERS = 64 * 1024;

const isContainer = (value: unknown) => typeof value === 'object' && value !== null;
const isFlat = (value: unknown) =>
  !isContainer(value) || (!Array.isArray(value) && !Object.values(value).some(isContainer));

function* pieces(value: unknown): Generator<string | Uint8Array> {
  if (value instanceof RawJson) yield* value.chunks;
  else if (isFlat(value)) yield stringifyJson(value);
  else if (Array.isArray(value)) {
    // The first item stands for all. A wrong guess only makes a piece larger.
    const flat = isFlat(value[0]);
    yield '[';
    for (let at = 0; at < value.length; at += flat ? FLAT_ITEMS_PER_PIECE : 1) {
      if (at > 0) yield ',';
      if (flat) yield stringifyJson(value.slice(at, at + FLAT_ITEMS_PER_PIECE)).slice(1, -1);
      else yield* pieces(value[at]);
    }
    yield ']';
  } else {
    const fields = Object.entries(value as object).filter(([, field]) => field !== undefined);
    for (const [at, [key, field]] of fields.entries()) {
      yield `${at === 0 ? '{' : ','}${JSON.stringify(key)}:`;
      yield* pieces(field);
    }
    yield '}';
  }
}

/** What `stringifyJson` prints for plain data, in chunks, with turns for other requests in between. */
export async function* jsonChunks(value: unknown): AsyncGenerator<Uint8Array> {
  const turns = new Turns();
  let text = '';
  for (const piece of pieces(value)) {
    if (typeof piece === 'string' && (text += piece).length < CHUNK_CHARACTERS) continue;
    if (text) yield Buffer.from(text);
    text = '';
    if (typeof piece !== 'string') yield piece;
    if (turns.isOver) await turns.next();
  }
  yield Buffer.from(text);
}
