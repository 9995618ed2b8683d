// Reads the bodies that give their rows column by column: tablets, and the rows of a table.
import { readColumnName, readTableName } from '../../data/writing/table-names.js';
import { Faults } from '../../errors/faults.js';
import type { CellFormat, Draft, TableDraft } from '../../formats/draft.js';
import { jsonFormat, readTimes } from '../../formats/json/column.js';
import { distinct } from '../../formats/lists.js';
import type { Clock } from '../../formats/time.js';
import { toDrafts, type ValueList } from '../../formats/value-lists.js';
import { WriteSize } from '../../formats/write-limits.js';
import { readDevice, readMeasurement } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import type { TabletInput } from './inserts.dto.js';
import type { InsertTableInput } from './table-inserts.dto.js';

/** Checks that `values` has one array for each column, and in it one value for each time. */
function checkShape(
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

/** `listed` tells whether the body has a list of tablets, or is the only one. */
export function* readTablets(
  tablets: TabletInput[],
  clock: Clock,
  listed: boolean,
  size = new WriteSize(),
): Steps<Draft[]> {
  const [faults, format] = [new Faults(), jsonFormat(clock)];
  const drafts: Draft[] = [];
  for (const [index, tablet] of tablets.entries()) {
    const { measurements, dataTypes, timestamps, values, aligned } = tablet;
    const pointer = listed ? `/tablets/${index}` : '';
    const device = faults.take(readDevice(tablet.device), `${pointer}/device`) ?? '';
    size.addDevice();
    if (dataTypes && dataTypes.length !== measurements.length)
      faults.add(
        `${pointer}/dataTypes`,
        `has ${dataTypes.length} types for ${measurements.length} measurements`,
      );
    checkShape(values, measurements.length, timestamps.length, pointer, faults);
    const readName = distinct(readMeasurement);
    const lists: ValueList[] = [];
    for (const [at, name] of measurements.entries()) {
      const measurement = faults.take(readName(name), `${pointer}/measurements/${at}`) ?? '';
      size.addSeries(device, measurement);
      lists.push({
        measurement,
        stated: dataTypes?.[at],
        values: values[at],
        locate: (row) => `${pointer}/values/${at}/${row}`,
      });
      if (at % 256 === 255) yield;
    }
    const times = yield* readTimes(timestamps, clock, `${pointer}/timestamps`, faults);
    if (faults.count === 0)
      drafts.push(...(yield* toDrafts({ device, times, index, aligned }, lists, format)));
    yield;
  }
  faults.throwIfAny();
  return drafts;
}

/** `format` and `locate` are for a route that spells the same rows in another way. */
export function* readTableRows(
  input: InsertTableInput,
  clock: Clock,
  format: CellFormat = jsonFormat(clock),
  locate = (column: number, row: number) => `/values/${column}/${row}`,
): Steps<TableDraft[]> {
  const faults = new Faults();
  const table = faults.take(readTableName(input.table), '/table') ?? '';
  checkShape(input.values, input.columns.length, input.timestamps.length, '', faults);
  const readName = distinct(readColumnName);
  const lists = input.columns.map(({ name, dataType, category }, at): ValueList => {
    const isField = category === 'FIELD';
    if (!isField && dataType !== undefined && dataType !== 'STRING' && dataType !== 'TEXT')
      faults.add(`/columns/${at}/dataType`, 'must be STRING for a tag or an attribute');
    return {
      measurement: faults.take(readName(name), `/columns/${at}/name`) ?? '',
      stated: isField ? dataType : 'STRING',
      values: input.values[at],
      locate: (row) => locate(at, row),
    };
  });
  const times = yield* readTimes(input.timestamps, clock, '/timestamps', faults);
  faults.throwIfAny();
  return (yield* toDrafts({ device: table, times }, lists, format)).map((draft) => ({
    ...draft,
    database: input.database,
    table,
    columns: draft.columns.map((source, at) => ({ category: input.columns[at].category, source })),
  }));
}
