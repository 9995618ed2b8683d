import { distinct } from '../../formats/lists.js';
import type { DraftColumn } from '../../formats/draft.js';
import { JsonColumn, readTimes } from '../../formats/json/column.js';
import type { Clock } from '../../formats/time.js';
import type { ColumnCategory } from '../../iotdb/calls/inserts.js';
import { Faults, Refusal } from '../../errors/faults.js';
import { quoteNode } from '../../iotdb/path.js';
import { checkShape } from './tablets.js';
import type { InsertTableInput } from './table-inserts.dto.js';

const MAX_NAME_LENGTH = 255;

/** Rows for one table, before the types of its columns are known. Names are in lower case. */
export interface TableDraft {
  table: string;
  times: BigInt64Array;
  columns: { category: ColumnCategory; source: DraftColumn }[];
}

/** The server reads a tablet's table as a tree path, and files the rows of "a.b.c" under another name. */
function readTableName(name: string): string | Refusal {
  if (name.length <= MAX_NAME_LENGTH && quoteNode(name) === name) return name.toLowerCase();
  return new Refusal(
    `must be 1 to ${MAX_NAME_LENGTH} ASCII letters, digits, "_" or CJK characters, and no number. A table ` +
      'with any other name can only be written with INSERT in SQL',
  );
}

function readColumnName(given: string): string | Refusal {
  const name = given.toLowerCase();
  if (name === '' || name.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(name))
    return new Refusal(`must be 1 to ${MAX_NAME_LENGTH} characters, none of them a control character`);
  return name === 'time' ? new Refusal('is the time column, whose values go in "timestamps"') : name;
}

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
  return { table, times, columns };
}
