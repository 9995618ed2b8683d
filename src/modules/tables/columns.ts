import type { TableColumn, TableSchema } from '../../data/tables/describe.js';
import { quoteName, readName } from '../../data/tables/names.js';
import { Faults, Refusal, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { distinct } from '../../formats/lists.js';
import type { NewColumnInput } from './tables.dto.js';

const TYPE_BY_CATEGORY = { TIME: 'TIMESTAMP', TAG: 'STRING', ATTRIBUTE: 'STRING', FIELD: undefined } as const;

export function columnDefinition({ name, dataType, category }: TableColumn): string {
  return `${quoteName(name)} ${dataType} ${category}`;
}

export function readNewColumns(inputs: NewColumnInput[], pointer: string): TableColumn[] {
  const faults = new Faults();
  const readColumnName = distinct(readName);
  const columns = inputs.map(({ name, category = 'FIELD', dataType }, at) => {
    const fixedType = TYPE_BY_CATEGORY[category];
    if (!fixedType && !dataType) faults.add(`${pointer}/${at}/dataType`, 'is missing; a field needs a type');
    if (fixedType && dataType && dataType !== fixedType)
      faults.add(`${pointer}/${at}/dataType`, `must be ${fixedType} for the category ${category}`);
    return {
      name: faults.take(readColumnName(name), `${pointer}/${at}/name`),
      category,
      dataType: fixedType ?? dataType,
    } as TableColumn;
  });
  faults.throwIfAny();
  return columns;
}

/** A reader of the names of columns that can be dropped from the table. */
export function droppableColumn({ columns }: TableSchema): (name: string) => string | Refusal {
  return distinct((given) => {
    const name = readName(given);
    if (name instanceof Refusal) return name;
    const category = columns.find((column) => column.name === name)?.category;
    if (!category) return new Refusal(`the table has no column ${show(name)}`);
    return category === 'FIELD' || category === 'ATTRIBUTE'
      ? name
      : new Refusal(`${show(name)} is a ${category} column, and IoTDB drops only fields and attributes`);
  });
}

export function checkAddable({ columns }: TableSchema, added: TableColumn[], dropped: string[]): void {
  const kept = new Set(columns.map(({ name }) => name).filter((name) => !dropped.includes(name)));
  const errors = added.flatMap(({ name, category }, at) => {
    const pointer = `/addColumns/${at}`;
    if (kept.has(name)) return [{ pointer, detail: `the table already has a column ${show(name)}` }];
    return category === 'TIME' ? [{ pointer, detail: 'the table already has a time column' }] : [];
  });
  if (errors.length > 0)
    throw new GatewayError('ALREADY_EXISTS', `Nothing was changed: ${errors[0].detail}`, { errors });
}
