import { isAscii, isUtf8 } from 'node:buffer';
import type { ErrorCode } from '../../errors/codes.js';
import { GatewayError } from '../../errors/gateway-error.js';

const SEARCH_STEP = 64 * 1024;

/** An error that names the line and the column, in characters, of a byte. */
export function errorAt(bytes: Buffer, offset: number, cause: string, code: ErrorCode): GatewayError {
  const lineStart = offset === 0 ? 0 : bytes.lastIndexOf(0x0a, offset - 1) + 1;
  let line = 1;
  for (let at = 0; at < lineStart; at++) if (bytes[at] === 0x0a) line++;
  let column = 1 + offset - lineStart;
  if (!isAscii(bytes.subarray(lineStart, offset)))
    for (let at = lineStart; at < offset; at++) if ((bytes[at] & 0xc0) === 0x80) column--;
  return new GatewayError(code, `The JSON cannot be read at line ${line}, column ${column}: ${cause}`);
}

/** The character at `offset`, in a form that shows also when it is invisible. */
export function describeCharacter(bytes: Buffer, offset: number): string {
  const code = bytes.toString('utf8', offset, offset + 4).codePointAt(0) ?? 0;
  if (code > 0x20 && code < 0x7f) return JSON.stringify(String.fromCharCode(code));
  return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
}

/** Where bytes that are not UTF-8 first go wrong: decoding and encoding again changes them there. */
export function findInvalidUtf8(bytes: Buffer): number {
  let start = 0;
  let part: Buffer;
  for (; ; start += part.length) {
    let end = start + SEARCH_STEP;
    // A part must not end inside a character, which has at most three further bytes.
    for (let back = 0; back < 3 && (bytes[end] & 0xc0) === 0x80; back++) end--;
    part = bytes.subarray(start, end);
    if (!isUtf8(part) || end >= bytes.length) break;
  }
  const repaired = Buffer.from(part.toString('utf8'));
  let at = 0;
  while (at < part.length && part[at] === repaired[at]) at++;
  while ((repaired[at] & 0xc0) === 0x80) at--;
  return start + at;
}
