// In memory, a null mask or a boolean column has a byte of 0 or 1 for each row. On the wire it has a bit.
// One multiplication gathers or spreads four flags, so these loops take eight rows at a time.

const viewOf = ({ buffer, byteOffset, length }: Uint8Array) => new DataView(buffer, byteOffset, length);
const gather = (word: number) => Math.imul(word, 0x01020408) >>> 24;
const spread = (fourBits: number) => Math.imul(fourBits, 0x204081) & 0x01010101;

export function countFlags(flags: Uint8Array): number {
  const view = viewOf(flags);
  let count = 0;
  let row = 0;
  for (; row + 8 <= flags.length; row += 8)
    count += Math.imul(view.getInt32(row, true) + view.getInt32(row + 4, true), 0x01010101) >>> 24;
  for (; row < flags.length; row++) count += flags[row];
  return count;
}

/** Writes flags into bytes that are zero, with the first row in the lowest bit. */
export function packFlags(flags: Uint8Array, output: Uint8Array, at: number): void {
  const view = viewOf(flags);
  let row = 0;
  for (; row + 8 <= flags.length; row += 8)
    output[at++] = gather(view.getInt32(row, true)) | (gather(view.getInt32(row + 4, true)) << 4);
  for (; row < flags.length; row++) output[at] |= flags[row] << (row & 7);
}

/** Reads flags from bytes that have the first row in the highest bit. */
export function unpackFlags(input: DataView, at: number, flags: Uint8Array): void {
  const view = viewOf(flags);
  let row = 0;
  for (; row + 8 <= flags.length; row += 8) {
    const byte = input.getUint8(at++);
    view.setInt32(row, spread(byte >> 4));
    view.setInt32(row + 4, spread(byte & 15));
  }
  for (; row < flags.length; row++) flags[row] = (input.getUint8(at) >> (7 - (row & 7))) & 1;
}
