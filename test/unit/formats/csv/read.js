// Reads a file as the route does, with a table of series types in place of IoTDB. The fuzzer uses it too.
import { openFile } from '#gateway/formats/csv/open.js';
import { readTimeZone } from '#gateway/formats/time.js';
import { cellAt } from '#gateway/iotdb/batch.js';
import { PortionReader } from '#gateway/modules/imports/portion-reader.js';
import { Progress } from '#gateway/modules/imports/progress.js';

export const DEVICE = 'root.a.b';

/** Gives the reply with `times`, the cells of the good rows by measurement in `columns`, and `points` by path below DEVICE. */
export async function read(
  file,
  { existing = {}, chunkBytes = 65_536, maxRowLength = 2 ** 21, charset, hold, ...options } = {},
) {
  const bytes = Buffer.from(file);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const choices = { device: DEVICE, ...options };
  const clock = {
    precision: 'ms',
    unit: options.precision ?? 'ms',
    zone: readTimeZone(options.timeZone ?? 'UTC'),
  };
  const opened = await openFile({ chunks: chunks(), charset, maxRowLength, hold }, choices);
  const types = new Map(Object.entries(existing).map(([name, type]) => [`${DEVICE}.${name}`, type]));
  const reader = new PortionReader(opened, clock, choices, {
    lookUp: async () => types,
    supports: () => true,
    hold,
  });
  const progress = new Progress(reader);
  const times = [];
  const columns = Object.create(null);
  const points = Object.create(null);
  let fixable;
  for await (const portion of reader.portions()) {
    const { clashes, error } = await progress.compare(portion);
    if (error) throw error;
    fixable ??= portion.bad.question;
    progress.add(portion, clashes, { written: 0, rejected: [] });
    for (const tablet of portion.tablets)
      tablet.times.forEach((time, row) => {
        times.push(Number(time));
        tablet.measurements.forEach((name, at) => {
          const cell = cellAt(tablet.columns[at], row);
          (columns[name] ??= []).push(cell);
          if (cell !== null)
            (points[`${tablet.device}.${name}`.replace(`${DEVICE}.`, '')] ??= {})[time] = cell;
        });
      });
  }
  return { ...progress.summary(), times, columns: { ...columns }, points: { ...points }, fixable };
}

/** The question that a file ends with. */
export const questionAbout = (file, options) =>
  read(file, options).then(
    ({ fixable }) => fixable,
    (error) => error.extensions?.question ?? Promise.reject(error),
  );

const LISTS = ['keyColumns', 'ignoreColumns', 'columns', 'missing'];

/** Reads a file with one of the answers that its question offers, as the console would send it. */
export async function answered(file, choice = 0, options = {}) {
  const { choices } = await questionAbout(file, options);
  const parse = (name, text) =>
    LISTS.includes(name) ? text.split(',') : name === 'headerLine' ? Number(text) : text === 'true' || text;
  const chosen = Object.entries(choices.at(choice).options).map(([name, text]) => [name, parse(name, text)]);
  return read(file, { ...options, ...Object.fromEntries(chosen) });
}
