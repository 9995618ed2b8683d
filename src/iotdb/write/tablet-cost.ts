import type { EncodedTablet } from '../codec/values.js';
import { ENTRY_COLUMNS } from './pieces.js';

/** Fewer tablets than this cost little on any server. */
const MANY_TABLETS = 16;
/** Up to this many cells, a tablet's rows are quicker as records than one wait for the disk. */
const SMALL_TABLET_CELLS = 512;
/** With `wal_mode=SYNC` a tablet takes at least 3 ms, and otherwise about a twentieth of that. */
const SLOW_MS_PER_TABLET = 1;
const SLOW_MS_PER_CALL = 20;
const SLOW_CALLS_IN_A_ROW = 3;
/** The writes between two tries of tablets. There are four times as many after each try, up to the second number. */
const [FIRST_GAP, LONGEST_GAP] = [16, 16_384];

type SizeOf<Tablet> = (tablet: Tablet) => [rows: number, columns: number];

function areManyAndSmall<Tablet>(tablets: Tablet[], sizeOf: SizeOf<Tablet>): boolean {
  if (tablets.length < MANY_TABLETS) return false;
  let cells = 0;
  for (const tablet of tablets) {
    const [rows, columns] = sizeOf(tablet);
    cells += rows * (ENTRY_COLUMNS + columns);
  }
  return cells <= SMALL_TABLET_CELLS * tablets.length;
}

/**
 * Learns whether many small tablets are better sent as records. With `wal_mode=SYNC`, IoTDB waits for its disk
 * after each tablet of a call, but only once for a list of records. Most versions do not tell that setting.
 */
export class TabletCost {
  private slowCalls = 0;
  private gap = FIRST_GAP;
  private writesSinceTry = 0;

  /** Takes the time of a call that has stored `tablets`. */
  note(tablets: EncodedTablet[], ms: number): void {
    if (!areManyAndSmall(tablets, ({ rowCount, measurements }) => [rowCount, measurements.length])) return;
    if (ms > SLOW_MS_PER_CALL + SLOW_MS_PER_TABLET * tablets.length) this.slowCalls++;
    else [this.slowCalls, this.writesSinceTry, this.gap] = [0, 0, FIRST_GAP];
  }

  /** Now and then it says no, because the server may only have been busy. */
  prefersRecords<Tablet>(tablets: Tablet[], sizeOf: SizeOf<Tablet>): boolean {
    if (this.slowCalls < SLOW_CALLS_IN_A_ROW || !areManyAndSmall(tablets, sizeOf)) return false;
    if (this.writesSinceTry++ < this.gap) return true;
    this.writesSinceTry = 0;
    this.gap = Math.min(4 * this.gap, LONGEST_GAP);
    return false;
  }
}
