import type { ByteSink } from './byte-sink.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MAX_LENGTH = 64;

/** Prints short ASCII text in double quotes, if neither JSON nor CSV would escape any of it. */
export function printedPlainly(sink: ByteSink, text: string): boolean {
  if (text.length > MAX_LENGTH) return false;
  sink.reserve(text.length + 2);
  const { bytes } = sink;
  let { at } = sink;
  bytes[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return false;
    bytes[at++] = code;
  }
  bytes[at++] = QUOTE;
  sink.at = at;
  return true;
}
