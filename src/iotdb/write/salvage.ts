import { hasStatus, STATUS, StatusError } from '../statuses.js';
import { type Piece, rowsWhere, takeColumns, takeRows } from './pieces.js';

export interface Loss {
  piece: Piece;
  error: StatusError;
}

/** Whether the server turned down the data itself, as opposed to being unable to take any. */
export function isRefusal(error: unknown): error is StatusError {
  return error instanceof StatusError && error.status < 500 && error.status !== 429 && error.status !== 401;
}

function halves<T>(items: T[]): T[][] {
  return [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];
}

/**
 * Stores all that the server will take of a write it refused, and finds exactly what it will not. Its
 * status names only the first bad row and says nothing of the rest, so ever smaller parts are sent again.
 * That is harmless, and each device's rows keep their order.
 */
export class Salvage {
  readonly losses: Loss[] = [];

  constructor(
    private readonly send: (pieces: Piece[], flipAlignment: boolean) => Promise<void>,
    private readonly options: {
      /** The caller named no alignment, so a device's own may stand. */
      anyAlignment: boolean;
      /** The server parses the values, and so can refuse some rows of a series but not others. */
      parsedByServer: boolean;
    },
  ) {}

  async store(pieces: Piece[], flipped = false): Promise<void> {
    const error = pieces.length > 0 ? await this.refusalOf(pieces, flipped) : undefined;
    if (!error) return;
    for (const part of this.narrow(pieces, error, flipped) ??
      (await this.dropExpired(pieces, error, flipped)))
      await this.store(part.pieces, part.flipped);
  }

  /** Smaller parts to try; none once the loss is pinned down; undefined if the cause is the rows' age. */
  private narrow(pieces: Piece[], error: StatusError, flipped: boolean) {
    const parts = (lists: Piece[][]) => lists.map((list) => ({ pieces: list, flipped }));
    const devices = [...new Set(pieces.map(({ device }) => device))];
    if (devices.length > 1)
      return parts(
        halves(devices)
          .map((half) => new Set(half))
          .map((half) => pieces.filter(({ device }) => half.has(device))),
      );
    if (hasStatus(error, STATUS.wrongAlignment) && this.options.anyAlignment && !flipped)
      return [{ pieces, flipped: true }];
    if (hasStatus(error, STATUS.outOfTtl)) return undefined;
    const names = [...new Set(pieces.flatMap(({ measurements }) => measurements))];
    if (names.length > 1)
      return parts(
        halves(names)
          .map((half) => new Set(half))
          .map((half) => pieces.flatMap((piece) => takeColumns(piece, (name) => half.has(name)))),
      );
    const byRow = this.options.parsedByServer || hasStatus(error, STATUS.semanticError);
    if (byRow && pieces.length > 1) return parts(halves(pieces));
    for (const piece of pieces) this.losses.push({ piece, error });
    return [];
  }

  /** One device's expired rows are its oldest, so a binary search with single rows finds the bound. */
  private async dropExpired(pieces: Piece[], error: StatusError, flipped: boolean) {
    const rows = pieces.flatMap((piece) => Array.from(piece.times, (time, row) => ({ piece, row, time })));
    rows.sort((a, b) => (a.time < b.time ? -1 : a.time > b.time ? 1 : 0));
    let expired = 0;
    for (let alive = rows.length; alive - expired > 1;) {
      const middle = (expired + alive) >> 1;
      const probe = takeRows(rows[middle].piece, [rows[middle].row]);
      if (hasStatus(await this.refusalOf([probe], flipped), STATUS.outOfTtl)) expired = middle;
      else alive = middle;
    }
    const bound = rows[expired].time;
    const reason = new StatusError(
      'REFUSED',
      "The time is older than the device's TTL allows",
      STATUS.outOfTtl,
      [error],
    );
    const kept: Piece[] = [];
    for (const piece of pieces) {
      const old = rowsWhere(piece, (row) => piece.times[row] <= bound);
      if (old.length > 0) this.losses.push({ piece: takeRows(piece, old), error: reason });
      if (old.length < piece.times.length)
        kept.push(
          takeRows(
            piece,
            rowsWhere(piece, (row) => piece.times[row] > bound),
          ),
        );
    }
    return [{ pieces: kept, flipped }];
  }

  private async refusalOf(pieces: Piece[], flipped: boolean): Promise<StatusError | undefined> {
    try {
      await this.send(pieces, flipped);
      return undefined;
    } catch (error) {
      if (isRefusal(error)) return error;
      throw error;
    }
  }
}
