import { choice, FLAG, integer, type Kind, listOf, mapOf, objectOf, TEXT } from '../../dto/kinds.js';
import { TimeOptions } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';

// What the imports of CSV files, workbooks and Arrow have in common. GraphQL takes no files.

export const COUNT = integer(0, Number.MAX_SAFE_INTEGER);
export const NAMES = listOf(TEXT, { max: 100 });

const TEXT_OR_NULL: Kind = { ...TEXT, openapi: { anyOf: [{ type: 'string' }, { type: 'null' }] } };

export const Option = (kind: Kind, description: string, example?: unknown) =>
  Prop(kind, description, { optional: true, only: 'rest', example });
export const Field = (kind: Kind, description: string, example?: unknown) =>
  Prop(kind, description, { only: 'rest', example });

export class ImportOptions extends TimeOptions {
  @Option(FLAG, 'For a file: store nothing, and show how its first rows would be stored.')
  preview?: boolean;

  @Option(
    TEXT,
    'For a file: the time column, which by default is found by its name or its dates. CSV may name several.',
  )
  timeColumn?: string;

  @Option(FLAG, "For a file: round down times that are finer than the server's precision.")
  roundTimes?: boolean;

  @Option(TEXT, 'For a file with one reading in each row: the column whose cells name the measurements.')
  nameColumn?: string;

  @Option(
    TEXT,
    'The column of values that goes with `nameColumn`. It is needed only if several columns remain.',
  )
  valueColumn?: string;

  @Option(listOf(TEXT), 'For a file: the columns to leave out.')
  ignoreColumns?: string[];

  @Option(
    choice(['last']),
    'For a file: keep the later of two values for one series and time, and do not ask.',
  )
  onRepeat?: 'last';
}

export class TreeImportOptions extends ImportOptions {
  @Option(
    TEXT,
    'For a file: the device of its columns, such as root.plant.pump1, unless it holds full paths.',
  )
  device?: string;

  @Option(NAMES, 'For a file: the columns whose cells become nodes below `device`, in this order.')
  keyColumns?: string[];

  @Option(
    FLAG,
    'For a file: whether the series of a device share one time column. By default as the device is.',
  )
  aligned?: boolean;
}

export class TableChoices {
  @Option(TEXT, 'For a file that goes into a table: its database.')
  database?: string;

  @Option(TEXT, 'For a file that goes into a table: its name. A missing table is created.')
  table?: string;

  @Option(NAMES, 'The columns that are tags. Those that the table already has need not be named.')
  tags?: string[];

  @Option(NAMES, 'The columns that are attributes. Those that the table already has need not be named.')
  attributes?: string[];
}

export class ArrowTabletOptions extends TreeImportOptions {
  @Option(FLAG, 'Validate, encode and send, but store nothing.')
  test?: boolean;
}

export class ArrowTableOptions extends combine(ImportOptions, TableChoices) {}

export class ImportChoice {
  @Field(TEXT, 'The answer in words.', 'day/month/year')
  label!: string;

  @Field(mapOf(TEXT), 'The query parameters that give this answer.', { dateOrder: 'dmy' })
  options!: Record<string, string>;
}

export class ImportQuestion {
  @Field(TEXT, 'What is in doubt, and where.')
  text!: string;

  @Field(TEXT, 'The option that settles it.', 'dateOrder')
  option!: string;

  @Field(listOf(objectOf(ImportChoice)), 'Likely answers. There may be others, or none.')
  choices!: ImportChoice[];
}

export class ImportPreview {
  @Field(COUNT, 'How many values the part of the file that was read holds.', 1)
  points!: number;

  @Field(FLAG, 'Whether the whole file was read.')
  complete!: boolean;

  @Field(listOf(TEXT), 'The time, the device and up to 50 measurements.', ['Time', 'Device', 'rpm'])
  columns!: string[];

  @Field(listOf(listOf(TEXT_OR_NULL)), 'Up to 20 rows, with each cell as text.', [
    ['2024-02-29T12:00:00.000Z', 'root.plant.pump1', '1480.5'],
  ])
  rows!: (string | null)[][];

  @Field(listOf(COUNT), 'The line of each of those rows, or its index in Arrow.', [2])
  lines!: number[];
}

/** The reply of a route that takes both JSON and Arrow. Only Arrow gives the fields after `sent`. */
export class ArrowWritten {
  @Field(COUNT, 'How many values were stored.', 2)
  written!: number;

  @Option(COUNT, 'With `test`: how many values were sent.')
  sent?: number;

  @Option(COUNT, 'How many values replaced a different value of the same upload, if any did.')
  overwritten?: number;

  @Option(listOf(COUNT), 'The indexes of the first 100 rows that hold such values.')
  overwrittenRows?: number[];

  @Option(COUNT, 'How many values repeated an equal one of the same series and time, if any did.')
  duplicates?: number;

  @Option(listOf(TEXT), 'What was assumed or left out, if anything was.')
  warnings?: string[];

  @Option(objectOf(ImportPreview), 'With `preview`: the first rows, as they would be stored.')
  preview?: ImportPreview;

  @Option(objectOf(ImportQuestion), 'With `preview`: what an import would ask in its 400.')
  question?: ImportQuestion;
}
