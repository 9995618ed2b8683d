import type { Clock } from '../../../formats/time.js';
import { COLUMN_CATEGORY_CODES, type ColumnCategory } from '../../../iotdb/calls/inserts.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { show } from '../../../errors/faults.js';
import type { TableDraft } from '../../../formats/draft.js';
import { readTableInput } from '../../inserts/table-input.js';
import type { InsertTableInput } from '../../inserts/table-inserts.dto.js';
import { dataTypeOf, readTabletColumn } from './cell-readers.js';
import { checkLength, StatedColumn } from './drafts.js';
import { asList, type BodyFields } from './body-fields.js';
import { illegalPath } from './names.js';
import { CODES, ServiceError } from './status.js';

const NATIVE_COLUMN = /^\/columns\/(\d+)\/(\w+)/;

function categoryOf(name: string, pointer: string): ColumnCategory {
  if (Object.hasOwn(COLUMN_CATEGORY_CODES, name)) return name as ColumnCategory;
  throw new ServiceError(CODES.syntaxError, `${pointer}: must be TAG, ATTRIBUTE or FIELD, not ${show(name)}`);
}

/** Runs the native route's checks, and points to this route's members where they fail. */
function checked(input: InsertTableInput, clock: Clock): TableDraft {
  try {
    return readTableInput(input, clock);
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    const fault = error.errors?.[0];
    if (fault?.pointer === '/table') throw illegalPath(input.table, fault.pointer, fault.detail);
    const message = error.message.replace(
      NATIVE_COLUMN,
      (_, at: string, member) => `/${member === 'name' ? 'column_names' : 'data_types'}/${at}`,
    );
    throw new ServiceError(CODES.general, message);
  }
}

export function readTableTablet(body: BodyFields, clock: Clock): TableDraft {
  const table = body.text('table');
  const names = body.texts('column_names');
  // Later releases mended the spelling.
  const categoriesMember = body.has('column_categories') ? 'column_categories' : 'column_catogories';
  const categories = body.texts(categoriesMember);
  const types = body.texts('data_types');
  const timestamps = body.list('timestamps');
  const rows = body.list('values').map((row, at) => asList(row, `/values/${at}`));
  checkLength(categories, `/${categoriesMember}`, names.length, 'columns');
  checkLength(types, '/data_types', names.length, 'columns');
  checkLength(rows, '/values', timestamps.length, 'timestamps');
  rows.forEach((row, at) => {
    checkLength(row, `/values/${at}`, names.length, 'columns');
  });
  const columns = names.map((name, at) => ({
    name,
    dataType: dataTypeOf(types[at], () => table),
    category: categoryOf(categories[at], `/${categoriesMember}/${at}`),
  }));
  const values = names.map((_, at) => rows.map((row) => row[at]));
  const draft = checked({ database: body.text('database'), table, columns, timestamps, values }, clock);
  draft.columns.forEach((entry, at) => {
    const { measurement, stated = columns[at].dataType } = entry.source;
    const locate = (row: number) => `/values/${row}/${at}`;
    const column = readTabletColumn(values[at], stated, clock, locate);
    entry.source = new StatedColumn(measurement, stated, () => column, locate);
  });
  return draft;
}

/** The native write finds a missing database and a wrong category by itself, and so has no codes for them. */
export function asServiceError(error: unknown, { columns }: TableDraft): unknown {
  if (!(error instanceof GatewayError)) return error;
  if (error.code === 'NOT_FOUND') return new ServiceError(CODES.general, error.message);
  const place = NATIVE_COLUMN.exec(error.errors?.[0].pointer ?? '');
  if (place?.[2] !== 'category') return error;
  const { measurement } = columns[Number(place[1])].source;
  return new ServiceError(CODES.wrongCategory, `Wrong category at column ${measurement}.`, error.message);
}
