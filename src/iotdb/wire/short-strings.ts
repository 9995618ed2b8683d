export const MAX_CACHED_LENGTH = 64;

const SLOTS = 2048;
const strings = new Array<string>(SLOTS).fill('');
// Bytes compare faster than the characters of a string that has served as a key.
const lengths = new Uint8Array(SLOTS);
const contents = new Uint8Array(SLOTS * MAX_CACHED_LENGTH);

/** The string of some ASCII bytes. Bodies repeat their keys and names, and making a string is a native call. */
export function cachedAscii(bytes: Buffer, start: number, end: number, hash: number): string {
  const slot = (hash ^ (hash >>> 11)) & (SLOTS - 1);
  const shift = slot * MAX_CACHED_LENGTH - start;
  let at = start;
  while (at < end && contents[shift + at] === bytes[at]) at++;
  if (at === end && lengths[slot] === end - start) return strings[slot];
  for (; at < end; at++) contents[shift + at] = bytes[at];
  lengths[slot] = end - start;
  return (strings[slot] = bytes.toString('latin1', start, end));
}

/**
 * The one copy of a name that V8 keeps for property keys. Two such strings are compared by their address alone.
 * Unlike a slice of a request body, it does not keep that body alive.
 */
export function interned(name: string): string {
  return Object.keys({ __proto__: null, [name]: 0 })[0];
}
