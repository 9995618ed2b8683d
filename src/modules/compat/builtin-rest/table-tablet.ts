import type { Clock } from '../../../formats/time.js';
import { COLUMN_CATEGORY_CODES, type ColumnCategory } from '../../../iotdb/calls/inserts.js';
import type { Capabilities } from '../../../iotdb/capabilities.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { show } from '../../../errors/faults.js';
import type { TableDraft } from '../../../formats/draft.js';
import { readTableRows } from '../../inserts/tablets.js';
import { checkWriteLimit } from '../../../formats/write-limits.js';
import type { Steps } from '../../../runtime/turns.js';
import type { InsertTableInput } from '../../inserts/table-inserts.dto.js';
import { buildOrFail, dataTypeOf, serviceFormat } from './cell-readers.js';
import { checkLength } from './drafts.js';
import { asList, type BodyFields } from './body-fields.js';
import { illegalPath } from './names.js';
import { CODES, ServiceError } from './status.js';

const NATIVE_COLUMN = /^\/columns\/(\d+)\/(\w+)/;

function categoryOf(name: string, pointer: string): ColumnCategory {
  if (Object.hasOwn(COLUMN_CATEGORY_CODES, name)) return name as ColumnCategory;
  throw new ServiceError(CODES.syntaxError, `${pointer}: must be TAG, ATTRIBUTE or FIELD, not ${show(name)}`);
}

/** Runs the native route's checks, and points to this route's fields where they fail. */
function* readRows(input: InsertTableInput, clock: Clock): Steps<TableDraft[]> {
  try {
    return yield* readTableRows(
      input,
      clock,
      serviceFormat('tablet', clock),
      (column, row) => `/values/${row}/${column}`,
    );
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    const fault = error.errors?.[0];
    if (fault?.pointer === '/table') throw illegalPath(input.table, fault.pointer, fault.detail);
    const message = error.message.replace(
      NATIVE_COLUMN,
      (_, at: string, field) => `/${field === 'name' ? 'column_names' : 'data_types'}/${at}`,
    );
    throw new ServiceError(CODES.general, message);
  }
}

/** Either spelling of the categories is taken. If both are missing, the error names the connected server's. */
function categoriesField(body: BodyFields, { restSpellsCategories }: Capabilities): string {
  const spellings = ['column_categories', 'column_catogories'];
  return spellings.find((field) => body.has(field)) ?? spellings[restSpellsCategories ? 0 : 1];
}

export function* readTableTablet(
  body: BodyFields,
  clock: Clock,
  capabilities: Capabilities,
): Steps<TableDraft[]> {
  const table = body.text('table');
  const categoriesAt = categoriesField(body, capabilities);
  const [names, categories, types] = ['column_names', categoriesAt, 'data_types'].map((field) => {
    checkWriteLimit('measurements in a line or list', body.list(field).length);
    return body.texts(field);
  });
  const timestamps = body.list('timestamps');
  const rows = body.list('values');
  checkLength(categories, `/${categoriesAt}`, names.length, 'columns');
  checkLength(types, '/data_types', names.length, 'columns');
  checkLength(rows, '/values', timestamps.length, 'timestamps');
  const values = names.map((): unknown[] => []);
  for (let at = 0; at < rows.length; at++) {
    const row = asList(rows[at], `/values/${at}`);
    checkLength(row, `/values/${at}`, names.length, 'columns');
    row.forEach((value, column) => values[column].push(value));
    if (at % 16 === 15) yield;
  }
  const columns = names.map((name, at) => ({
    name,
    dataType: dataTypeOf(types[at], () => table),
    category: categoryOf(categories[at], `/${categoriesAt}/${at}`),
  }));
  const drafts = yield* readRows(
    { database: body.text('database'), table, columns, timestamps, values },
    clock,
  );
  for (const draft of drafts)
    for (const [at, column] of draft.columns.entries()) {
      column.source = buildOrFail(column.source, (row) => values[at][draft.rows?.[row] ?? row]);
      yield;
    }
  return drafts;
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
