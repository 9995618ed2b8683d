import { isFinal } from '../../errors/outcomes.js';
import { hasStatus, STATUS, StatusError } from '../statuses.js';
import { type Piece, onlyColumns, rowsWhere, sendable, takeRows } from './pieces.js';

export interface Loss {
  piece: Piece;
  error: StatusError;
}

/** Whether the server turned down the data itself, as opposed to being unable to take any. */
export function isRefusal(error: unknown): error is StatusError {
  return error instanceof StatusError && isFinal(error);
}

/** IoTDB 1.3 has no status of its own for this when all the written series are new. */
export function isWrongAlignment(error: StatusError): boolean {
  return (
    hasStatus(error, STATUS.wrongAlignment) ||
    (hasStatus(error, STATUS.metadataError) && /under this device is (?:not )?aligned/.test(error.message))
  );
}

function halves<T>(items: T[]): T[][] {
  return [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];
}

/**
 * Stores all that the server will take of a write it refused, and finds exactly what it will not. The
 * server's status names only the first bad row, so ever smaller parts are sent again. Writing a point twice
 * is harmless, and each device's rows keep their order.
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

  /** Gives smaller parts to try, none once the loss is found, and undefined if the cause is the rows' age. */
  private narrow(pieces: Piece[], error: StatusError, flipped: boolean) {
    const parts = (lists: Piece[][]) => lists.map((list) => ({ pieces: list, flipped }));
    const devices = [...new Set(pieces.map(({ device }) => device))];
    if (devices.length > 1)
      return parts(
        halves(devices)
          .map((half) => new Set(half))
          .map((half) => pieces.filter(({ device }) => half.has(device))),
      );
    if (isWrongAlignment(error) && this.options.anyAlignment && !flipped) return [{ pieces, flipped: true }];
    if (hasStatus(error, STATUS.outOfTtl)) return undefined;
    const names = [...new Set(pieces.flatMap(({ measurements }) => measurements))];
    if (names.length > 1)
      return parts(
        halves(names)
          .map((half) => new Set(half))
          .map((half) => pieces.flatMap((piece) => sendable(onlyColumns(piece, (name) => half.has(name))))),
      );
    if (this.options.parsedByServer && pieces.length > 1) return parts(halves(pieces));
    for (const piece of pieces) this.losses.push({ piece, error });
    return [];
  }

  /** One device's expired rows are its oldest, so a binary search with single rows finds the bound. */
  private async dropExpired(pieces: Piece[], error: StatusError, flipped: boolean) {
    const times = new BigInt64Array(pieces.reduce((count, piece) => count + piece.times.length, 0));
    pieces.reduce((at, piece) => (times.set(piece.times, at), at + piece.times.length), 0);
    times.sort();
    let expired = 0;
    for (let alive = times.length; alive - expired > 1;) {
      const middle = (expired + alive) >> 1;
      // The last row of that time is the one that wins, so sending it early changes nothing.
      const piece = pieces.findLast((each) => each.times.includes(times[middle])) as Piece;
      const probe = takeRows(piece, [piece.times.lastIndexOf(times[middle])]);
      if (hasStatus(await this.refusalOf([probe], flipped), STATUS.outOfTtl)) expired = middle;
      else alive = middle;
    }
    const bound = times[expired];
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
