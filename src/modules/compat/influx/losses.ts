import type { Steps } from '../../../runtime/turns.js';
import type { Precision } from '../../../iotdb/data-types.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { Faults } from '../../../errors/faults.js';
import type { Rejection } from '../../../data/writing/outcome.js';

/** All that a write did not keep. */
export interface Losses {
  badLines: Faults;
  refused: Faults;
  merged: Faults;
}

const SHOWN_FAULTS = 5;

/** The values that were not stored: as faults, and as the records of each series. */
export function* traceRejections(
  rejected: Rejection[],
  locate: (record: number) => string,
): Steps<{ refused: Faults; refusedRecords: Map<string, Set<number>> }> {
  const refused = new Faults({ keepGoing: true });
  const refusedRecords = new Map<string, Set<number>>();
  for (const { device, measurement, reason, rows } of rejected) {
    const path = `${device}.${measurement}`;
    const records = refusedRecords.get(path) ?? new Set();
    refusedRecords.set(path, records);
    for (const [at, record] of rows.entries()) {
      records.add(record);
      refused.add(locate(record), `${path}: ${reason}`);
      if (at % 1024 === 0) yield;
    }
  }
  return { refused, refusedRecords };
}

function describe(what: string, { listed, count }: Faults): string[] {
  if (count === 0) return [];
  const shown = listed.slice(0, SHOWN_FAULTS).map(({ pointer, detail }) => `${pointer}: ${detail}`);
  const more = count > SHOWN_FAULTS ? ` | and ${count - SHOWN_FAULTS} more` : '';
  return [`${what} (${shown.join(' | ')}${more})`];
}

/** An error is the only report that collectors log. They do not send the batch again, and need not. */
export function throwIfLost(
  { badLines, refused, merged }: Losses,
  written: number,
  precision: Precision,
): void {
  const dropped = badLines.count + refused.count + merged.count;
  if (dropped === 0) return;
  const causes = [
    ...describe(`unable to parse ${badLines.count} line(s)`, badLines),
    ...describe(`${refused.count} value(s) refused`, refused),
    ...describe(
      `${merged.count} value(s) merged, as their times differ only below the server's precision of 1 ${precision}`,
      merged,
    ),
  ];
  throw new GatewayError(
    'PARTIAL_WRITE',
    `partial write: ${causes.join('; ')} written=${written - merged.count} dropped=${dropped}`,
    { status: badLines.count > 0 ? 400 : 422 },
  );
}
