interface TypedArrayClass<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

const SHARED_BYTES = 8192;
const MAX_SHARING_BYTES = 1024;

let shared = new ArrayBuffer(SHARED_BYTES);
let used = 0;

/**
 * A new typed array. Short ones share a buffer, because making and freeing one costs more than filling it.
 * That buffer also holds the data of other requests, so never use `buffer` without `byteOffset` and a length.
 */
export function zeros<T>(Type: TypedArrayClass<T>, length: number): T {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  if (bytes > MAX_SHARING_BYTES) return new Type(new ArrayBuffer(bytes), 0, length);
  if (used + bytes > SHARED_BYTES) [shared, used] = [new ArrayBuffer(SHARED_BYTES), 0];
  const array = new Type(shared, used, length);
  used += (bytes + 7) & ~7;
  return array;
}

/** The same memory as 32-bit words. A 64-bit value has its lower half first. */
export function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}
