import { distinct } from '../../formats/lists.js';
import type { TableDraft } from '../../formats/draft.js';
import { JsonColumn, readTimes } from '../../formats/json/column.js';
import type { Clock } from '../../formats/time.js';
import { Faults } from '../../errors/faults.js';
import { readColumnName, readTableName } from '../../data/writing/table-names.js';
import { checkShape } from './tablets.js';
import type { InsertTableInput } from './table-inserts.dto.js';

export function readTableInput(input: InsertTableInput, clock: Clock): TableDraft {
  const faults = new Faults();
  const table = faults.take(readTableName(input.table), '/table') ?? '';
  checkShape(input.values, input.columns.length, input.timestamps.length, '', faults);
  const readName = distinct(readColumnName);
  const columns = input.columns.map(({ name, dataType, category }, at) => {
    const isField = category === 'FIELD';
    if (!isField && dataType !== undefined && dataType !== 'STRING' && dataType !== 'TEXT')
      faults.add(`/columns/${at}/dataType`, 'must be STRING for a tag or an attribute');
    const column = faults.take(readName(name), `/columns/${at}/name`) ?? '';
    return {
      category,
      source: new JsonColumn(column, isField ? dataType : 'STRING', input.values[at], clock, `/values/${at}`),
    };
  });
  const times = readTimes(input.timestamps, clock, '/timestamps', faults);
  faults.throwIfAny();
  return { database: input.database, table, times, columns };
}
