// Reads the elements of a line. Each comes as raw text with one character per byte, so that a byte that is
// no UTF-8 spoils only its own line.
import { isUtf8 } from 'node:buffer';
import { LRUCache } from 'lru-cache';
import { Refusal, show } from '../../errors/faults.js';
import { fitsInt64 } from '../cell-reader.js';
import { copyOf } from '../import/copy.js';

/** A float is a number; signed and unsigned integers are bigints. */
export type FieldValue = number | bigint | string | boolean;

export interface SeriesKey {
  measurement: string;
  /** Sorted by key. */
  tags: [key: string, value: string][];
}

const MAX_NANOS = 2n ** 63n - 2n;
// More than any path can hold, and checked before the costlier steps.
const MAX_KEY_BYTES = 16_384;
const NOT_ASCII = /[\x80-\xff]/;
const FLOAT = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;
const INTEGER = /^(?:-?\d{1,40}i|\d{1,40}u)$/;
const BOOLEANS = new Map<string, boolean>([
  ...['t', 'T', 'true', 'True', 'TRUE'].map((text) => [text, true] as const),
  ...['f', 'F', 'false', 'False', 'FALSE'].map((text) => [text, false] as const),
]);
const TOO_LONG = new Refusal('its names are longer than a path may be');
const NO_KEY = new Refusal('a field has no key');
const NOT_UTF8 = new Refusal('it holds bytes that are no UTF-8 text; convert the data to UTF-8');

// In names, InfluxDB and its clients take a backslash before any other character literally, also before
// a second backslash. Its reference lists fewer escapes for measurements and field keys than it undoes.
const TAG_ESCAPE = /\\([,= ])/g;
const NAME_ESCAPE = /\\([,= "])/g;
const [QUOTE, BACKSLASH] = Buffer.from('"\\');

export function showRaw(raw: string): string {
  return show(NOT_ASCII.test(raw) ? Buffer.from(raw.slice(0, 256), 'latin1').toString() : raw);
}

function decode(raw: string): string | Refusal {
  if (!NOT_ASCII.test(raw)) return raw;
  const bytes = Buffer.from(raw, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : NOT_UTF8;
}

// A collector names the same series in every batch, and taking a key apart costs as much as ten lines.
const knownKeys = new LRUCache<string, SeriesKey | Refusal>({
  maxSize: 1_000_000,
  sizeCalculation: (_, raw) => raw.length + 32,
});

export function readSeriesKey(raw: string): SeriesKey | Refusal {
  if (raw.length > MAX_KEY_BYTES) return TOO_LONG;
  const known = knownKeys.get(raw);
  if (known) return known;
  const copy = copyOf(raw);
  const key = splitSeriesKey(copy);
  knownKeys.set(copy, key);
  return key;
}

function splitSeriesKey(raw: string): SeriesKey | Refusal {
  const text = decode(raw);
  if (text instanceof Refusal) return text;
  const [measurement, ...pairs] = text.split(/(?<!\\),/);
  if (measurement === '') return new Refusal('the measurement is missing');
  const tags = new Map<string, string>();
  for (const pair of pairs) {
    const parts = pair.split(/(?<!\\)=/, 3).map((part) => part.replace(TAG_ESCAPE, '$1'));
    if (parts.length !== 2 || parts.includes(''))
      return new Refusal(
        `the tag ${show(pair)} is not key=value; leave out empty tags, and escape any ",", "=" or space`,
      );
    if (tags.has(parts[0])) return new Refusal(`the tag ${show(parts[0])} is repeated`);
    tags.set(parts[0], parts[1]);
  }
  return {
    measurement: measurement.replace(NAME_ESCAPE, '$1'),
    tags: [...tags].sort(([a], [b]) => (a < b ? -1 : 1)),
  };
}

export function readFieldKey(raw: string): string | Refusal {
  if (raw === '') return NO_KEY;
  if (raw.length > MAX_KEY_BYTES) return TOO_LONG;
  return decode(raw.includes('\\') ? raw.replace(NAME_ESCAPE, '$1') : raw);
}

/** `raw` is what stands between the quotes. */
export function readString(raw: string): string | Refusal {
  if (!raw.includes('\\')) return decode(raw);
  // A regular expression would take a second for a string that is all escapes.
  const bytes = Buffer.from(raw, 'latin1');
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === BACKSLASH && (bytes[at + 1] === QUOTE || bytes[at + 1] === BACKSLASH)) at++;
    bytes[length++] = bytes[at];
  }
  return decode(bytes.toString('latin1', 0, length));
}

export function readBareValue(raw: string): FieldValue | Refusal {
  if (FLOAT.test(raw)) {
    const float = Number(raw);
    return Number.isFinite(float) ? float : new Refusal(`${showRaw(raw)} is too big for a float`);
  }
  if (INTEGER.test(raw)) {
    const integer = BigInt(raw.slice(0, -1));
    const fits = raw.endsWith('i') ? fitsInt64(integer) : integer < 2n ** 64n;
    return fits ? integer : new Refusal(`${raw} is outside the range of a 64-bit integer`);
  }
  return (
    BOOLEANS.get(raw) ??
    new Refusal(`${showRaw(raw)} is no field value; write 1.5, 2i, 3u, true, or text in double quotes`)
  );
}

/** The nanoseconds in a unit of the timestamps. With `auto`, the size of each timestamp tells its unit. */
export type TimestampUnit = bigint | 'auto';

/** As in InfluxDB 3, this is the coarsest unit in which the time is before the year 2128. */
function guessUnit(time: bigint): bigint {
  const size = time < 0n ? -time : time;
  return [1_000_000_000n, 1_000_000n, 1000n].find((unit) => size * unit < 5_000_000_000_000_000_000n) ?? 1n;
}

/** A timestamp in nanoseconds. */
export function readTimestamp(raw: string, nanosPerUnit: TimestampUnit): bigint | Refusal {
  if (!/^-?\d{1,40}$/.test(raw))
    return new Refusal(`${showRaw(raw)} is no timestamp; write an integer, and escape spaces in names`);
  const time = BigInt(raw);
  const nanos =
    nanosPerUnit === 1n ? time : time * (nanosPerUnit === 'auto' ? guessUnit(time) : nanosPerUnit);
  if (nanos >= -MAX_NANOS && nanos <= MAX_NANOS) return nanos;
  return new Refusal(`the time ${raw} is outside the years 1677 to 2262; check the precision parameter`);
}
