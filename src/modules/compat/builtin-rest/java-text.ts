import { isUtf8 } from 'node:buffer';
import { shortestFloat } from '../../../formats/cell-printer.js';
import type { Cell } from '../../../iotdb/batch.js';
import type { DataType } from '../../../iotdb/data-types.js';

/** Where the escapes of bytes begin among the lone surrogates, as in Python's `surrogateescape`. */
const BYTE_ESCAPES = 0xdc00;

/** A double as Java spells it: 1.0, 1.0E7, 1.5E-4. */
export function javaDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  const [digits, ...exponent] = (size >= 1e-3 && size < 1e7 ? String(value) : value.toExponential()).split(
    'e',
  );
  return [digits.includes('.') ? digits : `${digits}.0`, ...exponent.map(Number)].join('E');
}

/** A BLOB as newer services print it. */
export function blobToHex(blob: Uint8Array): string {
  return `0x${Buffer.from(blob.buffer, blob.byteOffset, blob.length).toString('hex')}`;
}

/** Older services read a BLOB as UTF-8. The bytes of one that is not valid are kept, as lone surrogates. */
export function blobToText(blob: Uint8Array): string {
  const bytes = Buffer.from(blob.buffer, blob.byteOffset, blob.length);
  if (isUtf8(bytes)) return bytes.toString();
  const units = Uint16Array.from(bytes, (byte) => (byte < 0x80 ? byte : BYTE_ESCAPES + byte));
  return Buffer.from(units.buffer).toString('utf16le');
}

/** Undefined for half a surrogate pair that is no byte's escape. */
export function textToBlob(text: string): Uint8Array | undefined {
  if (text.isWellFormed()) return Buffer.from(text);
  const bytes = Buffer.alloc(Buffer.byteLength(text));
  let length = 0;
  for (const character of text) {
    const byte = character.charCodeAt(0) - BYTE_ESCAPES;
    if (byte >= 0x80 && byte <= 0xff) bytes[length++] = byte;
    else if (character.isWellFormed()) length += bytes.write(character, length);
    else return undefined;
  }
  return bytes.subarray(0, length);
}

/** A cell where the service gives text whatever the type: in last values and in Grafana's variables. */
export function cellToText(cell: Cell, type: DataType, blobText = blobToText): string {
  if (cell instanceof Uint8Array) return blobText(cell);
  if (type === 'FLOAT') return javaDouble(shortestFloat(cell as number));
  return type === 'DOUBLE' ? javaDouble(cell as number) : String(cell);
}
