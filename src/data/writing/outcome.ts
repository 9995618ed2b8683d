import { GatewayError } from '../../errors/gateway-error.js';
import { valueBytes } from '../../iotdb/codec/values.js';
import { ascends, type Piece, pointsIn } from '../../iotdb/write/pieces.js';
import type { Steps } from '../../runtime/turns.js';
import type { Loss } from '../../iotdb/write/salvage.js';

/** Cells of one column that were not stored, for one reason. */
export interface Rejection {
  /** The `index` of its draft, which by default is the draft's position in the write. */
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

type Origin = Pick<Piece, 'origin' | 'device' | 'rows'>;

export class Rejections {
  private readonly byCause = new Map<string, Rejection>();
  private last: Rejection | undefined;

  get list(): Rejection[] {
    const list = [...this.byCause.values()];
    for (const { rows } of list) if (!ascends(rows)) rows.sort((a, b) => a - b);
    return list.sort((a, b) => a.index - b.index);
  }

  /** `row` is a position in `piece`. */
  add(piece: Origin, measurement: string, row: number, reason: string, iotdbCode?: number): void {
    const { origin: index, device } = piece;
    let { last } = this;
    if (
      last?.reason !== reason ||
      last.measurement !== measurement ||
      last.device !== device ||
      last.index !== index
    ) {
      const key = `${index} ${device}.${measurement} ${reason}`;
      last = this.byCause.get(key) ?? { index, device, measurement, reason, rows: [], iotdbCode };
      this.byCause.set(key, (this.last = last));
    }
    last.rows.push(piece.rows?.[row] ?? row);
  }

  addLoss({ piece, error }: Loss): void {
    piece.columns.forEach(({ nulls }, at) => {
      for (let row = 0; row < piece.times.length; row++)
        if (!nulls?.[row]) this.add(piece, piece.measurements[at], row, error.message, error.iotdbCode);
    });
  }
}

/** An outcome, with the size of the stored times and values for the metrics. */
export interface Stored extends Outcome {
  bytes: number;
}

/** The outcome of sending `pieces`, of whose points `lost` were not stored. */
export function* storedOf(pieces: Piece[], lost: number, rejections: Rejections): Steps<Stored> {
  let [sent, bytes] = [0, 0];
  for (const piece of pieces) {
    sent += pointsIn([piece]);
    bytes += piece.times.byteLength;
    for (const column of piece.columns) bytes += valueBytes(column);
    yield;
  }
  const written = sent - lost;
  return { written, rejected: rejections.list, bytes: sent > 0 ? Math.round((bytes * written) / sent) : 0 };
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

/** `shown` is what the reply lists, which for a great many rejections is only the first of them. */
export function partialWrite(outcome: Outcome, listed: boolean, shown = outcome.rejected): GatewayError {
  const [{ device, measurement, reason }] = shown;
  const [lost, shownPoints] = [rejectedPoints(outcome.rejected), rejectedPoints(shown)];
  const message =
    `${outcome.written} points were stored and ${lost} were not; "rejected" lists ` +
    `${shownPoints < lost ? `${shownPoints} of them` : 'those'}. ${device}.${measurement}: ${reason}`;
  return withOutcome({ code: 'PARTIAL_WRITE' }, message, { ...outcome, rejected: shown }, listed);
}
