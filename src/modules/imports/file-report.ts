import { show } from '../../errors/faults.js';
import { isTimeOfDay } from '../../formats/csv/dates.js';
import { where } from '../../formats/csv/header.js';
import type { CsvChoices } from '../../formats/csv/options.js';
import { bare } from '../../formats/csv/records.js';
import type { RowFile } from '../../formats/csv/row-file.js';
import { isDateText } from '../../formats/csv/time-text.js';
import { roundedWarning } from '../../formats/import/epochs.js';
import { asList } from '../../formats/import/questions.js';
import { MAX_COLUMNS, unusedWarning } from '../../formats/import/target.js';
import type { Clock } from '../../formats/time.js';
import type { CsvDetected } from './csv.dto.js';
import type { PortionReader, Reading } from './portion-reader.js';

const ZONE_HEADING = /^(?:tz(?:_cd)?|time[ _]?zone|zeitzone|utc[ _]?offset)$/i;

/** What is known about a file before its rows are read. */
export function detectedAtStart(
  { format = 'csv', sheet, decoder, separator = '', escapes, header }: Partial<RowFile>,
  { zone }: Clock,
  { decimal = 'point', table }: CsvChoices,
): CsvDetected {
  const columns = header?.row.cells
    .slice(0, MAX_COLUMNS)
    .map((cell) => bare(cell).slice(0, 200).toWellFormed());
  return {
    format,
    sheet,
    encoding: decoder?.encoding ?? 'utf-8',
    separator,
    escape: escapes?.detected === 'backslash' ? 'backslash' : undefined,
    decimal,
    headerLine: header?.row.line ?? 0,
    layout: table === undefined ? 'measurements' : 'table',
    columns: columns ?? [],
    timeColumn: header?.timeIndexes.map((index) => columns?.[index]).join(' + ') ?? '',
    timeZone: zone.name,
    types: {},
  };
}

/** How a file has been read so far. */
export function detectedBy({ file, clock, choices, reading, columnTypes }: PortionReader): CsvDetected {
  if (!reading) return detectedAtStart(file, clock, choices);
  const { header, layout, times, conventions } = reading;
  // An ordinary object gets slow when it is given thousands of names.
  const types = Object.create(null) as CsvDetected['types'];
  for (const [name, type] of columnTypes) types[name] = type;
  return Object.assign(detectedAtStart({ ...file, header: undefined }, times.clock, choices), {
    decimal: conventions.marks.detected,
    headerLine: header.row.line,
    layout: layout.kind,
    columns: layout.headings.map(({ name }) => name.toWellFormed()),
    timeColumn: layout.times.map(({ name }) => name).join(' + '),
    keyColumns: layout.keys.length > 0 ? layout.keys.map(({ name }) => name) : undefined,
    nameColumn: layout.nameColumn?.name,
    valueColumn: layout.nameColumn && layout.values[0].name,
    timeFormat: times.format,
    types,
  });
}

function unpairedClock({ header: { sample }, layout }: Reading): string | false {
  const [time] = layout.times;
  if (!sample || layout.kind !== 'measurements' || layout.times.length > 1) return false;
  if (sample.cells[time.index].includes(':') || /^"?-?\d{9}/.test(sample.cells[time.index])) return false;
  const clocks = where(sample, (cell) => cell.includes(':') && isTimeOfDay(cell));
  const clock = layout.values.find(({ index }) => clocks.includes(index));
  return (
    clock !== undefined &&
    `The column ${show(clock.name)} holds times of day, and was stored as text. If it is a part of the time, set timeColumn=${asList([time.name, clock.name])}.`
  );
}

/** A column whose cells name the zone of the times, which the gateway does not apply. */
function zoneColumn(
  { header: { sample }, layout, times }: Reading,
  { timeZone }: CsvChoices,
): string | false {
  const column = layout.values.find(({ name }) => ZONE_HEADING.test(name));
  const zone = bare(column && sample?.cells[column.index]);
  if (!column || timeZone !== undefined || !times.dates.local || ['', times.clock.zone.name].includes(zone))
    return false;
  return `The column ${show(column.name)} gives the zone as ${show(zone)}, but the times were read in ${times.clock.zone.name}. If that is wrong, set timeZone.`;
}

/** Trend exports give each series a time column of its own, directly before its values. */
function secondTime({ header: { sample }, layout }: Reading): string | false {
  if (!sample || layout.kind !== 'measurements' || layout.times.length > 1) return false;
  const [time] = layout.times;
  const other = layout.values.find(({ index }) => index === time.index + 2);
  const paired =
    other &&
    isDateText(bare(sample.cells[other.index])) &&
    layout.values.some(({ index }) => index === other.index + 1);
  if (!paired || !/time|date|zeit/i.test(other.name)) return false;
  return `All values were stored at the times in ${show(time.name)}. If ${show(other.name)} holds the times of the next column, import each pair apart, with timeColumn and ignoreColumns.`;
}

/** Meter files may have a row for each day, and a column for each hour. */
function clockHeadings({ layout }: Reading): string | false {
  const clocks = layout.values.slice(0, 100).filter(({ name }) => isTimeOfDay(name));
  return (
    clocks.length > 1 &&
    `Headings such as ${show(clocks[0].name)} are times of day, but each became a series with one value for each row. For a single series, give each time a row of its own.`
  );
}

/** What was assumed or left out while the file was read. */
export function warningsOf(
  { file, reading, choices, unusedColumns }: PortionReader,
  rows: number,
): (string | false)[] {
  if (!reading) return [];
  const { header, layout, times, conventions } = reading;
  const { marks, placeholders, numbersAsText } = conventions;
  const stated = choices.headerLine !== undefined;
  return [
    file.decoder?.assumed === true &&
      'The file is not UTF-8, and was read as Windows-1252; if letters look wrong, set encoding.',
    file.escapes?.assumedAt !== undefined &&
      file.escapes.detected === 'none' &&
      `Backslashes, as in line ${file.escapes.assumedAt}, were stored as they are; if IoTDB's own exporter wrote the file, set escape=backslash.`,
    !stated &&
      header.above.length > 0 &&
      `Line ${header.row.line} was taken for the header, and what is above it left out.`,
    !stated &&
      header.replaced !== undefined &&
      `Line ${header.row.line} was taken for the header that the given names replace. If it holds data, set headerLine=0.`,
    ...header.units.map(({ line }) => `Line ${line} was taken for a row of units.`),
    layout.numbered && 'The first column has no heading, and was taken for row numbers and left out.',
    unusedWarning([...unusedColumns]),
    times.small &&
      rows > 0 &&
      `The times are small numbers, and were stored as ${times.clock.unit} since 1970.`,
    times.odd?.warning ?? false,
    times.intervals && 'The times are intervals, and each row was stored at the start of its interval.',
    roundedWarning(times.dates.rounded, times.clock),
    times.dates.assumed && 'Dates with dots were read day first; if they are not, set dateOrder.',
    unpairedClock(reading),
    zoneColumn(reading, choices),
    secondTime(reading),
    clockHeadings(reading),
    marks.assumed &&
      `Every fraction has three digits, and was read as decimals; if the ${marks.detected} sets off thousands, set decimal.`,
    placeholders > 0 && `Cells such as "n/a" or "null" were read as empty: ${placeholders}.`,
    ...[...numbersAsText].map(
      ([name, cell]) =>
        `${show(name)} was stored as text, although it holds numbers such as ${show(cell)}. If they are readings, ` +
        'remove their units, name the other words with missing, or state a type with types.',
    ),
  ];
}
