import {
  choice,
  DATA_TYPE,
  FLAG,
  integer,
  type Kind,
  listOf,
  mapOf,
  objectOf,
  TEXT,
} from '../../dto/kinds.js';
import { TimeOptions } from '../../dto/options.dto.js';
import { Prop } from '../../dto/prop.js';
import { LAYOUTS } from '../../formats/csv/layout.js';
import {
  type CsvChoices,
  DATE_ORDERS,
  DECIMAL_MARKS,
  NUMERIC_TIME_FORMATS,
  REPEATED_TIMES,
  SEPARATORS,
} from '../../formats/csv/options.js';
import type { DataType } from '../../iotdb/data-types.js';

const COUNT = integer(0, Number.MAX_SAFE_INTEGER);

const Option = (kind: Kind, description: string, example?: unknown) =>
  Prop(kind, description, { optional: true, only: 'rest', example });
const Member = (kind: Kind, description: string, example?: unknown) =>
  Prop(kind, description, { only: 'rest', example });

export class CsvOptions extends TimeOptions implements CsvChoices {
  @Option(TEXT, 'The device of the columns, unless the file holds full paths.', 'root.plant.pump1')
  device?: string;

  @Option(TEXT, 'The heading of the time column. By default found by its name or its dates.')
  timeColumn?: string;

  @Option(choice(DATE_ORDERS), 'The order of day, month and year in dates such as 03/04/2024.')
  dateOrder?: CsvChoices['dateOrder'];

  @Option(
    choice(NUMERIC_TIME_FORMATS),
    "What plain numbers in the time column are: counts since 1970, a spreadsheet's day numbers, or yyyymmddhhmmss.",
  )
  timeFormat?: CsvChoices['timeFormat'];

  @Option(
    choice(REPEATED_TIMES),
    'Which instant a local time means when a clock change repeats it; `order` takes the first after the row before.',
  )
  repeatedTime?: CsvChoices['repeatedTime'];

  @Option(TEXT, 'The encoding of a file without a byte-order mark, such as windows-1250 or gbk.')
  encoding?: string;

  @Option(choice(Object.entries(SEPARATORS).flat()), 'What stands between cells, by name or as it is.')
  separator?: string;

  @Option(choice(DECIMAL_MARKS), 'The decimal mark. The other one may then set off thousands.')
  decimal?: CsvChoices['decimal'];

  @Option(listOf(TEXT), 'The types of columns, each as name:TYPE. They come before those in the header.')
  types?: string[];

  @Option(listOf(TEXT), 'The headings of columns to leave out.')
  ignoreColumns?: string[];

  @Option(
    choice(['safe', 'raw']),
    "`safe`, the default, takes off the ' that an export puts before text like a formula.",
  )
  csvText?: CsvChoices['csvText'];

  @Option(FLAG, 'Whether the series of a device share one time column. By default as the device is.')
  aligned?: boolean;

  @Option(
    choice(['abort', 'skip']),
    'Whether a bad row ends the import, which is the default, or is left out and listed.',
  )
  onError?: 'abort' | 'skip';
}

export class CsvDetected {
  @Member(TEXT, 'The encoding.', 'utf-8')
  encoding!: string;

  @Member(TEXT, 'What stands between cells.', ',')
  separator!: string;

  @Member(choice(DECIMAL_MARKS), 'The decimal mark.')
  decimal!: string;

  @Member(COUNT, 'The line of the header. Those above it are not imported.', 1)
  headerLine!: number;

  @Member(choice(LAYOUTS), 'Measurements of one device, full paths, or a Device column.')
  layout!: string;

  @Member(
    TEXT,
    'The heading of the time column; two, with " + " between, for a date and a time of day.',
    'time',
  )
  timeColumn!: string;

  @Option(TEXT, 'How the first time is written.', 'year/month/day')
  timeFormat?: string;

  @Member(TEXT, 'The zone of times that name none.', 'UTC')
  timeZone!: string;

  @Member(mapOf(DATA_TYPE), 'The type of each column that had a value, by heading.', { rpm: 'DOUBLE' })
  types!: Record<string, DataType>;
}

export class CsvRowFault {
  @Member(TEXT, 'The line and column in words.', 'line 7, column 2')
  pointer!: string;

  @Member(COUNT, 'The line on which the row starts, from 1.', 7)
  line!: number;

  @Option(COUNT, 'The column, from 1.', 2)
  column?: number;

  @Option(TEXT, "The column's heading.", 'rpm')
  name?: string;

  @Member(TEXT, 'What is wrong.')
  detail!: string;
}

export class CsvImported {
  @Member(COUNT, 'How many values were stored.', 1)
  written!: number;

  @Member(COUNT, 'How many rows were imported.', 1)
  rows!: number;

  @Member(COUNT, 'How many bad rows were left out, with `onError=skip`.', 0)
  skipped!: number;

  @Member(listOf(objectOf(CsvRowFault)), 'The first 1000 of those.', [])
  errors!: CsvRowFault[];

  @Member(listOf(TEXT), 'What was assumed or passed over, and is worth a look.', [])
  warnings!: string[];

  @Member(listOf(TEXT), 'The first 100 devices that were written to.', ['root.plant.pump1'])
  devices!: string[];

  @Member(objectOf(CsvDetected), 'How the file was read.')
  detected!: CsvDetected;
}
