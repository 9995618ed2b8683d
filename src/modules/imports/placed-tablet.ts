import { builtColumn, type Draft } from '../../formats/draft.js';
import { orderByTime } from '../../formats/value-lists.js';
import type { Tablet } from '../../iotdb/batch.js';
import { ascends, takeRows } from '../../iotdb/write/pieces.js';
import type { Steps } from '../../runtime/turns.js';

/** Rows that have been read as the types of their series. */
export interface PlacedTablet extends Tablet {
  /** The line of a row, or its index in an Arrow upload. */
  placeOf: (row: number) => number;
}

export function toDraft(
  { device, times, measurements, columns, placeOf }: PlacedTablet,
  placeName: string,
): Draft {
  const locate = (row: number) => `${placeName} ${placeOf(row)}`;
  return {
    device,
    times,
    columns: columns.map((column, at) => builtColumn(measurements[at], column, locate)),
  };
}

export function onlyRows(tablet: PlacedTablet, rows: ArrayLike<number>): PlacedTablet {
  const { device, measurements, columns, times } = takeRows({ ...tablet, origin: 0 }, rows);
  return { device, measurements, columns, times, placeOf: (row) => tablet.placeOf(rows[row]) };
}

/** The Writer would sort a tablet's rows without a pause. Rows with the same time keep their order. */
export function* inTimeOrder(tablets: PlacedTablet[]): Steps<PlacedTablet[]> {
  const sorted: PlacedTablet[] = [];
  for (const tablet of tablets) {
    sorted.push(ascends(tablet.times) ? tablet : onlyRows(tablet, yield* orderByTime(tablet.times)));
    yield;
  }
  return sorted;
}
