import type { Steps } from '../../runtime/turns.js';
import { malformed } from './flatbuffer.js';

// The LZ4 libraries in plain JavaScript check no bounds, and the native ones take no limit on their output.

const MAGIC = 0x184d2204;
const FLAGS = { blockChecksums: 0x10, contentSize: 0x08, dictionary: 0x01 };
const STORED = 0x80000000;
const MAX_BLOCK_BYTES = 4 * 2 ** 20;
const MIN_MATCH = 4;

const damaged = () => malformed('its LZ4 data is damaged');

/** Unpacks one block to `start` in `target`, and gives where it ends there. */
function readBlock(block: Buffer, target: Buffer, start: number): number {
  const limit = Math.min(target.length, start + MAX_BLOCK_BYTES);
  let at = 0;
  let end = start;
  const extended = (length: number) => {
    let sum = length;
    for (let byte = length === 15 ? 255 : 0; byte === 255; sum += byte) {
      if (at === block.length) throw damaged();
      byte = block[at++];
    }
    return sum;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    if (at + literals > block.length || end + literals > limit) throw damaged();
    if (literals > 64) block.copy(target, end, at, at + literals);
    else for (let byte = 0; byte < literals; byte++) target[end + byte] = block[at + byte];
    end += literals;
    at += literals;
    if (at === block.length) break;
    const distance = block[at] | (block[at + 1] << 8);
    if ((at += 2) > block.length) throw damaged();
    const stop = end + extended(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > end || stop > limit) throw damaged();
    for (; end < stop; end++) target[end] = target[end - distance];
  }
  return end;
}

/** Unpacks an LZ4 frame, which has to fill `target` exactly. */
export function* readLz4Frame(frame: Buffer, target: Buffer): Steps<void> {
  if (frame.length < 11 || frame.readUInt32LE(0) !== MAGIC || frame[4] & FLAGS.dictionary) throw damaged();
  let at = frame[4] & FLAGS.contentSize ? 15 : 7;
  let end = 0;
  for (;;) {
    if (at + 4 > frame.length) throw damaged();
    const word = frame.readUInt32LE(at);
    if (word === 0) break;
    const size = word % STORED;
    const block = frame.subarray(at + 4, at + 4 + size);
    if (block.length < size || size > MAX_BLOCK_BYTES || (word >= STORED && end + size > target.length))
      throw damaged();
    end = word >= STORED ? end + block.copy(target, end) : readBlock(block, target, end);
    at += 4 + size + (frame[4] & FLAGS.blockChecksums ? 4 : 0);
    yield;
  }
  if (end !== target.length) throw damaged();
}
