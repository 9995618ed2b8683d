import { useState } from 'preact/hooks';
import { Field } from '../../common/field.js';
import { Switch } from '../controls.js';
import type { Options } from './importer.js';

interface Option {
  label: string;
  hint?: string;
  /** An option with choices is picked, and any other is typed. */
  choices?: Record<string, string>;
  /** Whether it is shown before the user asks for more options. */
  always?: boolean;
  /** For an option of only one data model: whether that is the table model. */
  forTables?: boolean;
}

const DETECT = { '': 'Detect' };

const OPTIONS: Record<string, Option> = {
  device: { label: 'Device', hint: 'Empty if the file holds full paths', always: true, forTables: false },
  database: { label: 'Database', always: true, forTables: true },
  table: { label: 'Table', always: true, forTables: true },
  tags: { label: 'Tag columns', hint: 'site,meter', always: true, forTables: true },
  timeZone: { label: 'Time zone of the file', hint: "The gateway's, or Europe/Berlin", always: true },
  onError: {
    label: 'Bad rows',
    choices: { '': 'Stop the import', skip: 'Skip and list them' },
    always: true,
  },
  attributes: { label: 'Attribute columns', hint: 'maker,model', forTables: true },
  keyColumns: { label: 'Columns that name the device', hint: 'site,meter', forTables: false },
  nameColumn: { label: 'Column that names the measurement', forTables: false },
  valueColumn: { label: 'Column with its value', forTables: false },
  timeColumn: { label: 'Time column', hint: 'Detect, or Date,Hour' },
  timePattern: { label: 'Pattern of times', hint: 'Detect, or yyyy-MM-dd H' },
  timeOrigin: { label: 'Start of elapsed times', hint: '2025-01-31T08:00:00Z' },
  dateOrder: {
    label: 'Order of dates',
    choices: { ...DETECT, dmy: 'Day, month, year', mdy: 'Month, day, year', ymd: 'Year, month, day' },
  },
  precision: {
    label: 'Unit of numeric times',
    choices: { '': "The server's", s: 'Seconds', ms: 'Milliseconds', us: 'Microseconds', ns: 'Nanoseconds' },
  },
  timeFormat: {
    label: 'Numeric times are',
    choices: { ...DETECT, epoch: 'Counted from 1970', excel: 'Spreadsheet days', compact: 'yyyymmddhhmmss' },
  },
  repeatedTime: {
    label: 'A time that a clock change repeats',
    choices: { '': 'Ask', earlier: 'The earlier one', later: 'The later one', order: 'By the order of rows' },
  },
  roundTimes: { label: 'Times that are too precise', choices: { '': 'Ask', true: 'Round down' } },
  keepOddTimes: { label: 'Dates such as 1970-01-01', choices: { '': 'Ask', true: 'Store them' } },
  onRepeat: { label: 'Two values for one time', choices: { '': 'Ask', last: 'Keep the later one' } },
  decimal: { label: 'Decimal mark', choices: { ...DETECT, point: 'Point', comma: 'Comma' } },
  separator: {
    label: 'Separator',
    choices: { ...DETECT, comma: 'Comma', semicolon: 'Semicolon', tab: 'Tab', pipe: 'Pipe' },
  },
  escape: {
    label: 'Backslashes in text',
    choices: { ...DETECT, none: 'Are ordinary', backslash: 'Escape quotes' },
  },
  encoding: { label: 'Encoding', hint: 'Detect, or windows-1250' },
  sheet: { label: 'Sheet of the workbook' },
  headerLine: { label: 'Line of the header', hint: 'Detect' },
  columns: { label: 'Names of the columns', hint: 'From the header, or time,a,b' },
  missing: { label: 'Words for "no value"', hint: '?,unavailable' },
  types: { label: 'Types of columns', hint: 'rpm:FLOAT; note:TEXT' },
  ignoreColumns: { label: 'Columns to leave out', hint: 'id; comment' },
};

/** The options without those of the other data model. */
export const optionsFor = (intoTable: boolean, options: Options): Options =>
  Object.fromEntries(
    Object.entries(options).filter(([name]) => !(name in OPTIONS) || OPTIONS[name].forTables !== !intoTable),
  );

interface OptionFieldsProps {
  options: Options;
  onChange: (changes: Options) => void;
  intoTable: boolean;
  onIntoTable: (intoTable: boolean) => void;
  /** The option that the importer asks for. */
  asked?: string;
}

/** An option is shown if it is a common one, has been set, or is asked for. */
export function OptionFields({ options, onChange, intoTable, onIntoTable, asked }: OptionFieldsProps) {
  const [showsAll, setShowsAll] = useState(false);
  const names = new Set([...Object.keys({ ...OPTIONS, ...options }), asked ?? 'device']);
  const fields = [...names].map((name) => {
    const { label, hint, choices, always, forTables }: Option =
      name in OPTIONS ? OPTIONS[name] : { label: name };
    if (forTables === !intoTable || !(always || showsAll || name in options || name === asked)) return null;
    const value = options[name] ?? '';
    const control = {
      value,
      onInput: (event: { currentTarget: { value: string } }) =>
        onChange({ [name]: event.currentTarget.value }),
    };
    return (
      <Field key={name} label={label}>
        {choices ? (
          <select {...control}>
            {Object.entries({ ...choices, ...(!(value in choices) && { [value]: value }) }).map(
              ([choice, text]) => (
                <option key={choice} value={choice}>
                  {text}
                </option>
              ),
            )}
          </select>
        ) : (
          <input
            {...control}
            placeholder={hint}
            autofocus={name === 'device'}
            spellcheck={false}
            autocapitalize="none"
          />
        )}
      </Field>
    );
  });
  return (
    <>
      <div class="toolbar">
        <Switch
          label="Import into"
          choices={[
            [false, 'Into the tree'],
            [true, 'Into a table'],
          ]}
          value={intoTable}
          onChange={onIntoTable}
        />
        <button type="button" class="link" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Fewer options' : 'More options'}
        </button>
      </div>
      <div class="options">{fields}</div>
    </>
  );
}
