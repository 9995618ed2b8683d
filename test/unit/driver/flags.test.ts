import { expect, test } from 'vitest';
import { countFlags, packFlags, unpackFlags } from '#gateway/iotdb/codec/flags.js';
import { zeros } from '#gateway/runtime/zeros.js';

test.each([0, 1, 7, 8, 9, 16, 69])('%i flags are counted, packed and unpacked', (length) => {
  const flags = Array.from({ length }, (_, row) => Number(row % 3 === 0 || row % 7 === 2));
  const bytesWith = (bitOf) => {
    const bytes = new Uint8Array(10);
    flags.forEach((flag, row) => (bytes[1 + (row >> 3)] |= flag << bitOf(row & 7)));
    return bytes;
  };
  const [unpacked, neighbour, packed] = [length, 8, 10].map((size) => zeros(Uint8Array, size));
  unpackFlags(new DataView(bytesWith((bit) => 7 - bit).buffer), 1, unpacked);
  packFlags(unpacked, packed, 1);
  expect([...unpacked]).toEqual(flags);
  expect(countFlags(unpacked)).toBe(flags.filter(Boolean).length);
  expect([...packed]).toEqual([...bytesWith((bit) => bit)]);
  expect(neighbour.some(Boolean)).toBe(false);
});
