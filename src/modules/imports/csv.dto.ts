import { choice, DATA_TYPE, FLAG, integer, listOf, mapOf, objectOf, TEXT } from '../../dto/kinds.js';
import { combine } from '../../dto/prop.js';
import { LAYOUTS } from '../../formats/csv/layout.js';
import {
  type CsvChoices,
  DATE_ORDERS,
  DECIMAL_MARKS,
  ESCAPES,
  NUMERIC_TIME_FORMATS,
  REPEATED_TIMES,
  SEPARATORS,
} from '../../formats/csv/options.js';
import { FILE_FORMATS } from '../../formats/csv/row-file.js';
import type { DataType } from '../../iotdb/data-types.js';
import {
  COUNT,
  Field,
  ImportPreview,
  ImportQuestion,
  NAMES,
  Option,
  TableChoices,
  TreeImportOptions,
} from './import.dto.js';

export class CsvOptions extends combine(TreeImportOptions, TableChoices) implements CsvChoices {
  @Option(TEXT, 'How the time is written, in Unicode date tokens such as dd.MM.yyyy HH:mm.')
  timePattern?: string;

  @Option(TEXT, 'The time from which plain numbers in the time column count, in the unit of `precision`.')
  timeOrigin?: string;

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

  @Option(
    FLAG,
    'Store dates such as 1970-01-01 and 9999-12-31, which often stand for a missing time, and do not ask.',
  )
  keepOddTimes?: boolean;

  @Option(TEXT, 'The encoding of a file without a byte-order mark, such as windows-1250 or gbk.')
  encoding?: string;

  @Option(choice(Object.entries(SEPARATORS).flat()), 'What stands between cells, by name or as it is.')
  separator?: string;

  @Option(choice(DECIMAL_MARKS), 'The decimal mark. The other one may then set off thousands.')
  decimal?: CsvChoices['decimal'];

  @Option(listOf(TEXT), 'The types of columns, each as name:TYPE. They come before those in the header.')
  types?: string[];

  @Option(NAMES, 'Further words that stand for no value, such as unavailable or -9999.')
  missing?: string[];

  @Option(integer(0, 10_000), 'The line that holds the names of the columns; 0 if there is none.')
  headerLine?: number;

  @Option(listOf(TEXT), 'The names of the columns. They replace the header, or stand in for a missing one.')
  columns?: string[];

  @Option(choice(ESCAPES), "`backslash` reads text as IoTDB's own exporter writes it.")
  escape?: CsvChoices['escape'];

  @Option(TEXT, 'The sheet of a workbook. It is needed only if several hold data.')
  sheet?: string;

  @Option(
    choice(['safe', 'raw']),
    "`safe`, the default, takes off the ' that an export puts before text like a formula.",
  )
  csvText?: CsvChoices['csvText'];

  @Option(
    choice(['abort', 'skip']),
    'Whether a bad row ends the import, which is the default, or is left out and listed.',
  )
  onError?: 'abort' | 'skip';
}

export class CsvDetected {
  @Field(choice(FILE_FORMATS), "CSV, InfluxDB's annotated CSV, or a workbook.")
  format!: string;

  @Option(TEXT, 'The sheet of a workbook.')
  sheet?: string;

  @Option(choice(['backslash']), "It is set for a file of IoTDB's own exporter whose text is escaped.")
  escape?: string;

  @Field(TEXT, 'The encoding.', 'utf-8')
  encoding!: string;

  @Field(TEXT, 'What stands between cells.', ',')
  separator!: string;

  @Field(choice(DECIMAL_MARKS), 'The decimal mark.')
  decimal!: string;

  @Field(COUNT, 'The line of the header. Those above it are not imported.', 1)
  headerLine!: number;

  @Field(
    choice(LAYOUTS),
    'Measurements of one device, full paths, a Device column, or the columns of a table.',
  )
  layout!: string;

  @Field(listOf(TEXT), 'All headings.', ['time', 'rpm'])
  columns!: string[];

  @Option(listOf(TEXT), 'The columns whose cells became nodes below the device.')
  keyColumns?: string[];

  @Option(TEXT, 'The column whose cells named the measurements.')
  nameColumn?: string;

  @Option(TEXT, 'The column that held their values.')
  valueColumn?: string;

  @Field(TEXT, 'The heading of the time column, or several with " + " between them.', 'time')
  timeColumn!: string;

  @Option(TEXT, 'How the first time is written.', 'year/month/day')
  timeFormat?: string;

  @Field(TEXT, 'The zone of times that name none.', 'UTC')
  timeZone!: string;

  @Field(mapOf(DATA_TYPE), 'The type of each column that had a value, by heading.', { rpm: 'DOUBLE' })
  types!: Record<string, DataType>;
}

export class CsvRowFault {
  @Field(TEXT, 'The line and column in words.', 'line 7, column 2')
  pointer!: string;

  @Field(COUNT, 'The line on which the row starts, from 1.', 7)
  line!: number;

  @Option(COUNT, 'The column, from 1.', 2)
  column?: number;

  @Option(TEXT, "The column's heading.", 'rpm')
  name?: string;

  @Field(TEXT, 'What is wrong.')
  detail!: string;
}

export class CsvImported {
  @Field(COUNT, 'How many values IoTDB took, including those that later rows of the file replaced.', 1)
  written!: number;

  @Field(COUNT, 'How many rows were imported.', 1)
  rows!: number;

  @Field(COUNT, 'How many bad rows were left out, with `onError=skip`.', 0)
  skipped!: number;

  @Field(listOf(objectOf(CsvRowFault)), 'The first 1000 of those.', [])
  errors!: CsvRowFault[];

  @Field(
    COUNT,
    'How many values replaced a different value that the file had for the same series and time.',
    0,
  )
  overwritten!: number;

  @Field(listOf(COUNT), 'The first 100 lines that hold such values.', [])
  overwrittenLines!: number[];

  @Field(COUNT, 'How many values repeated an equal one of the same series and time.', 0)
  duplicates!: number;

  @Field(listOf(TEXT), 'What was assumed or left out, and should be checked.', [])
  warnings!: string[];

  @Field(listOf(TEXT), 'The first 100 devices that were written to.', ['root.plant.pump1'])
  devices!: string[];

  @Field(
    objectOf(CsvDetected),
    'How the file was read. If a preview asks a question early, the fields that are not known yet are empty or 0, and `decimal` and `layout` have their defaults.',
  )
  detected!: CsvDetected;

  @Option(objectOf(ImportPreview), 'With `preview`: the first rows, as they would be stored.')
  preview?: ImportPreview;

  @Option(objectOf(ImportQuestion), 'With `preview`: what an import would ask in its 400.')
  question?: ImportQuestion;
}
