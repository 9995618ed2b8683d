import type { FieldColumn } from '../../../formats/line-protocol/column.js';
import type { LineDraft } from '../../../formats/line-protocol/reader.js';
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

/** Traces the values that were not stored back to their columns and lines. */
export function traceRejections(drafts: LineDraft[], rejected: Rejection[]) {
  const refused = new Faults();
  const refusedRows = new Map<FieldColumn, Set<number>>();
  const byDraft: Map<string, FieldColumn>[] = [];
  for (const { index, device, measurement, reason, rows } of rejected) {
    byDraft[index] ??= new Map(drafts[index].columns.map((column) => [column.measurement, column]));
    const column = byDraft[index].get(measurement) as FieldColumn;
    const known = refusedRows.get(column) ?? new Set();
    refusedRows.set(column, known);
    for (const row of rows) {
      known.add(row);
      refused.add(column.locate(row), `${device}.${measurement}: ${reason}`);
    }
  }
  return { refused, refusedRows };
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
