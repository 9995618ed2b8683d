import { DURATION, type Kind } from '../../dto/kinds.js';
import { accepted, invalid } from '../../errors/faults.js';
import { int64ToJson } from '../../formats/cell-printer.js';
import { readDuration } from '../../formats/duration.js';
import { UTC } from '../../formats/time.js';
import { INT64_MAX } from '../../iotdb/data-types.js';

export type TtlInput = number | bigint | string;

/** Milliseconds as a reply shows them, or null for "for ever". */
export type Ttl = number | string | null;

export const TTL: Kind = { ...DURATION, expected: 'milliseconds, text such as "30d", or "forever"' };

/** IoTDB counts a TTL in milliseconds, whatever the precision of its times. Null stands for no limit. */
export function readTtl(ttl: TtlInput | null): bigint | null {
  if (ttl === null || ttl === 'forever') return null;
  const { months, fixed } = accepted(readDuration(ttl, { precision: 'ms', unit: 'ms', zone: UTC }), '/ttl');
  if (months > 0) throw invalid('/ttl', 'months and years have no fixed length; write days, such as "365d"');
  return fixed;
}

/** Reads the `TTL(ms)` cell of a listing, which is text. */
export function listedTtl(cell: unknown): Ttl {
  if (typeof cell !== 'string' || !/^\d+$/.test(cell) || BigInt(cell) === INT64_MAX) return null;
  return int64ToJson(BigInt(cell), 'auto') as Ttl;
}

/** The TTL property of a table or its database, for use in SQL. */
export function ttlProperty(ttl: TtlInput | null): string {
  return `ttl=${readTtl(ttl) ?? "'INF'"}`;
}
