import { GatewayError } from '../../errors/gateway-error.js';
import type { Loss } from '../../iotdb/write/salvage.js';

/** Cells of one column that were not stored, for one reason. */
export interface Rejection {
  /** The position of the draft in the write. */
  index: number;
  device: string;
  measurement: string;
  reason: string;
  rows: number[];
  /** Set if it was the server that refused them. */
  iotdbCode?: number;
}

export interface Outcome {
  /** Values that IoTDB acknowledged. Two for the same time and series count as two. */
  written: number;
  rejected: Rejection[];
}

export class Rejections {
  private readonly byCause = new Map<string, Rejection>();

  get list(): Rejection[] {
    const list = [...this.byCause.values()];
    for (const { rows } of list) rows.sort((a, b) => a - b);
    return list.sort((a, b) => a.index - b.index);
  }

  add(
    index: number,
    device: string,
    measurement: string,
    reason: string,
    row: number,
    iotdbCode?: number,
  ): void {
    const key = `${index} ${measurement} ${reason}`;
    const known = this.byCause.get(key);
    if (known) known.rows.push(row);
    else this.byCause.set(key, { index, device, measurement, reason, rows: [row], iotdbCode });
  }

  addLoss({ piece, error }: Loss): void {
    piece.columns.forEach(({ nulls }, at) => {
      for (let row = 0; row < piece.times.length; row++)
        if (!nulls?.[row])
          this.add(
            piece.origin,
            piece.device,
            piece.measurements[at],
            error.message,
            piece.rows?.[row] ?? row,
            error.iotdbCode,
          );
    });
  }
}

export function rejectedPoints(rejected: Rejection[]): number {
  return rejected.reduce((sum, { rows }) => sum + rows.length, 0);
}

/**
 * Gives an error the `written` and `rejected` fields of the write that it ended. `listed` tells whether the
 * request held a list, in which `index` is a position.
 */
export function withOutcome(
  { code, status, iotdbCode, errors }: Pick<GatewayError, 'code'> & Partial<GatewayError>,
  message: string,
  { written, rejected }: Outcome,
  listed = false,
): GatewayError {
  const entries = rejected.map(({ index, rows, ...rest }) => ({
    index: listed ? index : undefined,
    ...rest,
    points: rows.length,
    rows,
  }));
  return new GatewayError(code, message, {
    status,
    iotdbCode,
    errors,
    extensions: { written, rejected: entries },
  });
}

export function partialWrite(outcome: Outcome, listed: boolean): GatewayError {
  const [{ device, measurement, reason }] = outcome.rejected;
  const counts = `${outcome.written} points were stored and ${rejectedPoints(outcome.rejected)} were not`;
  const message = `${counts}; "rejected" lists those. ${device}.${measurement}: ${reason}`;
  return withOutcome({ code: 'PARTIAL_WRITE' }, message, outcome, listed);
}
