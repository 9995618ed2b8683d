import { distinct } from '../../formats/lists.js';
import type { Draft } from '../../formats/draft.js';
import { JsonColumn, readTimes } from '../../formats/json/column.js';
import type { Clock } from '../../formats/time.js';
import type { Faults } from '../../errors/faults.js';
import { readDevice, readMeasurement } from '../../iotdb/path.js';
import type { TabletInput } from './inserts.dto.js';

/** Checks that `values` has one column for each name, and one cell for each time. */
export function checkShape(
  values: unknown[][],
  columnCount: number,
  rowCount: number,
  pointer: string,
  faults: Faults,
): void {
  if (values.length !== columnCount)
    faults.add(
      `${pointer}/values`,
      `has ${values.length} arrays for ${columnCount} columns; give one array for each column`,
    );
  values.forEach(({ length }, at) => {
    if (length !== rowCount)
      faults.add(
        `${pointer}/values/${at}${length > rowCount ? `/${rowCount}` : ''}`,
        `this column has ${length} values for ${rowCount} timestamps; give one for each, or null`,
      );
  });
}

/** The draft is only of use if no fault was added. */
export function readTablet(tablet: TabletInput, clock: Clock, pointer: string, faults: Faults): Draft {
  const { measurements, dataTypes, timestamps, values } = tablet;
  const device = faults.take(readDevice(tablet.device), `${pointer}/device`) ?? '';
  if (dataTypes && dataTypes.length !== measurements.length)
    faults.add(
      `${pointer}/dataTypes`,
      `has ${dataTypes.length} types for ${measurements.length} measurements`,
    );
  checkShape(values, measurements.length, timestamps.length, pointer, faults);
  const readName = distinct(readMeasurement);
  const columns = measurements.map(
    (name, at) =>
      new JsonColumn(
        faults.take(readName(name), `${pointer}/measurements/${at}`) ?? '',
        dataTypes?.[at],
        values[at],
        clock,
        `${pointer}/values/${at}`,
      ),
  );
  return { device, times: readTimes(timestamps, clock, `${pointer}/timestamps`, faults), columns };
}
