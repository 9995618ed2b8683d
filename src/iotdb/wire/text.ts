/** Up to this length, a loop beats the native calls. */
const SHORT_TEXT = 48;

/** An upper bound of a text's size in UTF-8, which is exact for a long one. */
export function maxTextBytes(text: string): number {
  return text.length <= SHORT_TEXT ? text.length * 3 : Buffer.byteLength(text);
}

function putAscii(output: Buffer, at: number, text: string): boolean {
  let allBits = 0;
  for (let index = 0; index < text.length; index++) allBits |= output[at + index] = text.charCodeAt(index);
  return allBits < 0x80;
}

/** Writes a text's size and its UTF-8, and returns where they end. */
export function putText(output: Buffer, at: number, text: string): number {
  const size =
    text.length <= SHORT_TEXT && putAscii(output, at + 4, text) ? text.length : output.write(text, at + 4);
  for (let byte = 0; byte < 4; byte++) output[at + byte] = size >> (24 - 8 * byte);
  return at + 4 + size;
}
