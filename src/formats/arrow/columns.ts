import { accepted, invalid, Refusal, show } from '../../errors/faults.js';
import { readMeasurement, readSeriesPath, splitSeries } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import { askAbout, Doubt } from '../import/questions.js';
import { assignRoles, columnNamed, type KeyChoices, type Roles, type TableTarget } from '../import/target.js';
import { columnPlace, type Field } from './schema.js';

export interface ArrowChoices extends KeyChoices {
  /** In canonical form. For a table, its name. */
  device: string;
  table?: TableTarget;
  timeColumn?: string;
}

/** What each field of a schema is used for. */
export interface ArrowColumns extends Roles<Field> {
  time: Field;
  /** The measurement of each field that is stored, but for the one that a name column names. */
  measurements: Map<Field, string>;
}

function findTimeField(fields: Field[], { timeColumn, table }: ArrowChoices): Field {
  const ways: ((field: Field) => boolean)[] = [
    ({ name }) => name === table?.timeColumn,
    ({ name }) => /^time(?:stamp)?$/i.test(name),
    ({ type }) => type.kind === 'timestamp',
    ({ type }) => type.kind === 'date',
  ];
  const way =
    timeColumn === undefined
      ? ways.find((test) => fields.some(test))
      : ({ name }: Field) => name === timeColumn;
  const candidates = way ? fields.filter(way) : [];
  if (candidates.length !== 1) {
    const found = candidates.length === 0 ? 'no column looks' : `${candidates.length} columns look`;
    const [cause, advice] =
      timeColumn !== undefined && candidates.length === 0
        ? [`the Arrow stream has no column ${show(timeColumn)}`, 'set timeColumn to one that it has']
        : [`${found} like the time`, 'give one a name of its own, and set timeColumn to it'];
    const offered = candidates.length > 0 ? candidates : fields.filter(canBeTime);
    throw askAbout(
      new Doubt(
        cause,
        advice,
        'timeColumn',
        offered.map(({ name }) => ({ label: name, options: { timeColumn: name } })),
      ),
    );
  }
  const [field] = candidates;
  if (!canBeTime(field))
    throw invalid(
      columnPlace(field.name),
      `times must be timestamps or integers, or dates, but not ${field.type.kind} values`,
    );
  return field;
}

function canBeTime({ type }: Field): boolean {
  return type.kind === 'timestamp' || type.kind === 'integer' || type.kind === 'date';
}

function measurementOf(name: string, { device, table }: ArrowChoices): string | Refusal {
  if (/^__index_level_\d+__$/.test(name))
    return new Refusal(
      'this is a pandas index without a name; name it, leave it out with preserve_index=False, or pass it as timeColumn',
    );
  if (table) return table.readName(name);
  const path = name.startsWith('root.') ? readSeriesPath(name) : undefined;
  if (typeof path !== 'string') return readMeasurement(name);
  const series = splitSeries(path);
  if (series.device === device) return series.measurement;
  return new Refusal(
    `this is a series of another device than ${device}; rename the column to its measurement`,
  );
}

export function* readColumns(fields: Field[], choices: ArrowChoices): Steps<ArrowColumns> {
  const time = findTimeField(fields, choices);
  const ignored = new Set(choices.ignoreColumns?.map((name) => columnNamed(fields, name, 'ignoreColumns')));
  const others = fields.filter((field) => field !== time && !ignored.has(field));
  if (others.length === 0) throw invalid('', 'the Arrow stream has no column besides the time');
  const roles = assignRoles(others, choices, choices.table);
  if (roles.values.length + roles.labels.length === 0)
    throw invalid('/keyColumns', 'no column is left for the values');
  for (const { name, type } of [...roles.keys, ...roles.labels, ...(roles.name ? [roles.name] : [])])
    if (!['text', 'integer', 'null'].includes(type.kind))
      throw invalid(
        columnPlace(name),
        `a key, a name or a tag must be text or an integer, but this is a ${type.kind} column`,
      );
  const measurements = new Map<Field, string>();
  const seen = new Set<string>();
  for (const field of [...(roles.name ? [] : roles.values), ...roles.labels]) {
    const measurement = accepted(measurementOf(field.name, choices), columnPlace(field.name));
    if (seen.has(measurement))
      throw invalid(columnPlace(field.name), `the measurement ${measurement} is repeated`);
    seen.add(measurement);
    measurements.set(field, measurement);
    yield;
  }
  return { ...roles, time, measurements };
}
