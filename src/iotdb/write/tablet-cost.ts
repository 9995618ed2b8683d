import { ENTRY_COLUMNS } from './pieces.js';

/** Fewer tablets than this cost little on any server. */
const MANY_TABLETS = 16;
/** Up to this many cells, a tablet's rows are quicker as records than one wait for the disk. */
const SMALL_TABLET_CELLS = 512;
/** With `wal_mode=SYNC` a tablet takes at least 3 ms, and otherwise about a twentieth of that. */
const SLOW_MS_PER_TABLET = 1;
const SLOW_MS_PER_CALL = 20;
const SLOW_CALLS_IN_A_ROW = 3;
const WRITES_UNTIL_NEXT_TRY = 500;

/** A tablet in any form. */
type Sized = { measurements: string[] } & ({ rowCount: number } | { times: BigInt64Array });

function areManyAndSmall(tablets: Sized[]): boolean {
  if (tablets.length < MANY_TABLETS) return false;
  let cells = 0;
  for (const tablet of tablets)
    cells +=
      (ENTRY_COLUMNS + tablet.measurements.length) *
      ('rowCount' in tablet ? tablet.rowCount : tablet.times.length);
  return cells <= SMALL_TABLET_CELLS * tablets.length;
}

/**
 * Learns whether many small tablets are better sent as records. With `wal_mode=SYNC`, IoTDB waits for its disk
 * after each tablet of a call, but only once for a list of records. Most versions do not tell that setting.
 */
export class TabletCost {
  private slowCalls = 0;
  private writesToAvoid = 0;

  /** Takes the time of a call that has stored `tablets`. */
  note(tablets: Sized[], ms: number): void {
    if (!areManyAndSmall(tablets)) return;
    const isSlow = ms > SLOW_MS_PER_CALL + SLOW_MS_PER_TABLET * tablets.length;
    this.slowCalls = isSlow ? this.slowCalls + 1 : 0;
    this.writesToAvoid = this.slowCalls >= SLOW_CALLS_IN_A_ROW ? WRITES_UNTIL_NEXT_TRY : 0;
  }

  /** Now and then it says no, because the server may only have been busy. */
  prefersRecords(tablets: Sized[]): boolean {
    if (this.writesToAvoid === 0 || !areManyAndSmall(tablets)) return false;
    this.writesToAvoid--;
    return true;
  }
}
