import { cellToJson } from '../../formats/cell-printer.js';
import { type Clock, formatIsoTime } from '../../formats/time.js';
import { cellAt, type Column, countValues } from '../../iotdb/batch.js';
import type { ImportPreview } from './import.dto.js';
import type { PlacedTablet } from './placed-tablet.js';

const SHOWN = { rows: 20, columns: 50, characters: 200 };

function cellText(column: Column | undefined, row: number, clock: Clock): string | null {
  const cell = column
    ? cellToJson(cellAt(column, row), column.type, { clock, timeFormat: 'iso', int64: 'string' })
    : null;
  return cell === null ? null : String(cell).slice(0, SHOWN.characters).toWellFormed();
}

/** The first rows of a portion, as they would be stored. `isField` is given for a table. */
export function previewOf(
  tablets: PlacedTablet[],
  clock: Clock,
  complete: boolean,
  isField?: (name: string) => boolean,
): ImportPreview {
  const filled = tablets.filter(({ times, columns }) => times.length > 0 && columns.length > 0);
  // The tablets are in the order of their first rows, so the later ones cannot hold any of the first.
  const first = filled
    .slice(0, 2 * SHOWN.rows)
    .flatMap((tablet) =>
      Array.from(tablet.times.subarray(0, SHOWN.rows), (time, row) => ({
        tablet,
        time,
        row,
        place: tablet.placeOf(row),
      })),
    )
    .sort((a, b) => a.place - b.place)
    .slice(0, SHOWN.rows);
  const names = [
    ...new Set(first.flatMap(({ tablet }) => tablet.measurements.slice(0, SHOWN.columns))),
  ].slice(0, SHOWN.columns);
  let points = 0;
  for (const { measurements, columns } of filled)
    for (const [at, column] of columns.entries())
      if (isField?.(measurements[at]) ?? true) points += countValues(column);
  return {
    points,
    complete,
    columns: [...(isField ? ['time'] : ['Time', 'Device']), ...names],
    rows: first.map(({ tablet: { device, measurements, columns }, time, row }) => [
      formatIsoTime(time, clock),
      ...(isField ? [] : [device]),
      ...names.map((name) => cellText(columns[measurements.indexOf(name)], row, clock)),
    ]),
    lines: first.map(({ place }) => place),
  };
}
