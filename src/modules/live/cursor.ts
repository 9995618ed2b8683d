import { createHash } from 'node:crypto';
import { INT64_MAX, INT64_MIN } from '../../iotdb/data-types.js';
import { Refusal } from '../../errors/faults.js';

const VERSION = 1;
const CHECK_BYTES = 4;
const TAG_BYTES = 4;
const LONGEST_VARINT = 10;
const LONGEST_CURSOR = 65_536;

/** How far one series has been delivered. The tag stands for its path, which would be too long. */
export interface Mark {
  tag: number;
  /** The first time that is still to come. */
  next: bigint;
}

export interface CursorContents {
  /** Where a series without a mark starts. */
  floor: bigint;
  /** Chosen so that no two series have the same tag. */
  salt: number;
  marks: Mark[];
}

export function tagOf(path: string, salt: number): number {
  return createHash('sha256').update(`${salt} ${path}`).digest().readUInt32BE();
}

function checksum(body: Buffer, pathsDigest: Buffer): Buffer {
  return createHash('sha256').update(pathsDigest).update(body).digest().subarray(0, CHECK_BYTES);
}

/** A cursor's checksum covers this, so that it only works for the paths that it was made for. */
export function digestOf(patterns: string[]): Buffer {
  return createHash('sha256').update(patterns.join('\n')).digest();
}

/** Marks go in order of time, each as its distance from the one before, which mostly fits one byte. */
export function writeCursor({ floor, salt, marks }: CursorContents, pathsDigest: Buffer): string {
  const bytes = Buffer.allocUnsafe((marks.length + 3) * (LONGEST_VARINT + TAG_BYTES));
  let at = bytes.writeUInt8(VERSION);
  const writeVarint = (value: bigint) => {
    for (; value > 127n; value >>= 7n) bytes[at++] = Number(value & 127n) | 128;
    bytes[at++] = Number(value);
  };
  writeVarint(BigInt(salt));
  writeVarint(floor - INT64_MIN);
  let previous = floor;
  for (const { tag, next } of marks.toSorted((a, b) => (a.next < b.next ? -1 : a.next > b.next ? 1 : 0))) {
    writeVarint(next - previous);
    at = bytes.writeUInt32BE(tag, at);
    previous = next;
  }
  at += checksum(bytes.subarray(0, at), pathsDigest).copy(bytes, at);
  return bytes.toString('base64url', 0, at);
}

function readBody(body: Buffer): CursorContents {
  let at = 1;
  const readVarint = () => {
    let value = 0n;
    for (let shift = 0n; shift < 7 * LONGEST_VARINT; shift += 7n) {
      const byte = body.readUInt8(at++);
      value |= BigInt(byte & 127) << shift;
      if (byte < 128) return value;
    }
    throw new RangeError('a number is too long');
  };
  const salt = Number(BigInt.asUintN(32, readVarint()));
  const floor = readVarint() + INT64_MIN;
  const marks: Mark[] = [];
  let next = floor;
  for (; at < body.length; at += TAG_BYTES) {
    next += readVarint();
    marks.push({ next, tag: body.readUInt32BE(at) });
  }
  if (next > INT64_MAX + 1n) throw new RangeError('a time is too late');
  return { floor, salt, marks };
}

export function readCursor(text: string, pathsDigest: Buffer): CursorContents | Refusal {
  const refusal = new Refusal(
    'is not a cursor of a stream with these paths; pass one exactly as you received it',
  );
  if (text.length > LONGEST_CURSOR) return refusal;
  const bytes = Buffer.from(text, 'base64url');
  const body = bytes.subarray(0, -CHECK_BYTES);
  if (body[0] !== VERSION || !checksum(body, pathsDigest).equals(bytes.subarray(-CHECK_BYTES)))
    return refusal;
  try {
    return readBody(body);
  } catch {
    return refusal;
  }
}
