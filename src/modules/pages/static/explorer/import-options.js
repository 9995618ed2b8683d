import { button, element, field } from '../common/dom.js';

const AUTOMATIC = { '': 'Detect' };

/** The options of /v1/insert/csv, by name. One with `choices` is picked, and any other is typed. */
const OPTIONS = {
  device: { label: 'Device', hint: 'Empty if the file holds full paths', always: true },
  timeZone: {
    label: 'Zone of times that name none',
    hint: "The gateway's, or say Europe/Berlin",
    always: true,
  },
  onError: {
    label: 'Bad rows',
    choices: { '': 'Stop the import', skip: 'Skip and list them' },
    always: true,
  },
  timeColumn: { label: 'Time column', hint: 'Detect' },
  dateOrder: {
    label: 'Order of dates',
    choices: { ...AUTOMATIC, dmy: 'Day, month, year', mdy: 'Month, day, year', ymd: 'Year, month, day' },
  },
  precision: {
    label: 'Unit of numeric times',
    choices: { '': "The server's", s: 'Seconds', ms: 'Milliseconds', us: 'Microseconds', ns: 'Nanoseconds' },
  },
  timeFormat: {
    label: 'Numeric times are',
    choices: {
      ...AUTOMATIC,
      epoch: 'Counted from 1970',
      excel: 'Spreadsheet days',
      compact: 'yyyymmddhhmmss',
    },
  },
  repeatedTime: {
    label: 'A time that a clock change repeats',
    choices: { '': 'Ask', earlier: 'The earlier one', later: 'The later one', order: 'By the order of rows' },
  },
  decimal: { label: 'Decimal mark', choices: { ...AUTOMATIC, point: 'Point', comma: 'Comma' } },
  separator: {
    label: 'Separator',
    choices: { ...AUTOMATIC, comma: 'Comma', semicolon: 'Semicolon', tab: 'Tab', pipe: 'Pipe' },
  },
  encoding: { label: 'Encoding', hint: 'Detect, or say windows-1250' },
  types: { label: 'Types of columns', hint: 'rpm:FLOAT; note:TEXT', list: true },
  ignoreColumns: { label: 'Columns to leave out', hint: 'id; comment', list: true },
};

function controlOf(name, { choices, hint }) {
  if (!choices)
    return element('input', { name, placeholder: hint, spellcheck: false, autocapitalize: 'none' });
  return element(
    'select',
    { name },
    ...Object.entries(choices).map(([value, text]) => new Option(text, value)),
  );
}

/** The fields of the import dialog. Most stay hidden until the gateway asks for them. */
export function importOptions(device) {
  const controls = Object.entries(OPTIONS).map(([name, option]) => controlOf(name, option));
  const fields = controls.map((control) => {
    const { label, always } = OPTIONS[control.name];
    return Object.assign(field(label, control), { hidden: !always });
  });
  const more = button('More options', showAll, { className: 'link' });
  controls[0].value = device;

  function showAll() {
    const hidden = fields.filter((node) => node.hidden);
    for (const node of hidden) node.hidden = false;
    hidden[0]?.control.focus();
    more.remove();
  }

  return {
    node: element('div', { className: 'options' }, ...fields, more),

    read: () =>
      new URLSearchParams(
        controls
          .flatMap(({ name, value }) =>
            (OPTIONS[name].list ? value.split(';') : [value]).map((part) => [name, part.trim()]),
          )
          .filter(([, value]) => value !== ''),
      ),

    /** Shows and marks the options that an error names, and moves to the first. */
    askFor(detail) {
      const named = controls.filter(({ name }) => new RegExp(`\\b${name}\\b`).test(detail));
      for (const control of controls) control.ariaInvalid = named.includes(control) ? 'true' : null;
      for (const control of named) control.parentNode.hidden = false;
      named[0]?.focus();
    },
  };
}
