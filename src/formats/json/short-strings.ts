export const MAX_CACHED_LENGTH = 64;

const SLOTS = 4096;
const strings = new Array<string>(SLOTS).fill('');

/** The string of some ASCII bytes. Bodies repeat their keys and names, and making a string is a native call. */
export function cachedAscii(bytes: Buffer, start: number, end: number, hash: number): string {
  const slot = (hash ^ (hash >>> 12)) & (SLOTS - 1);
  const known = strings[slot];
  if (known.length === end - start) {
    let at = start;
    while (at < end && known.charCodeAt(at - start) === bytes[at]) at++;
    if (at === end) return known;
  }
  return (strings[slot] = bytes.toString('latin1', start, end));
}
