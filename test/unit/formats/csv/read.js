// Reads a file as the route does, with a table of series types in place of IoTDB. The fuzzer uses it too.
import { openTable } from '#gateway/formats/csv/table.js';
import { readTimeZone } from '#gateway/formats/time.js';
import { cellAt } from '#gateway/iotdb/batch.js';
import { PortionReader } from '#gateway/modules/imports/portion-reader.js';
import { Progress } from '#gateway/modules/imports/progress.js';

export const DEVICE = 'root.a.b';

/** Gives `{times, columns, errors, warnings, detected}`, with the cells of the good rows by measurement. */
export async function read(file, { existing = {}, chunkBytes = 65_536, charset, ...options } = {}) {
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
  const table = await openTable({ chunks: chunks(), charset, maxRowLength: 2 ** 21 }, choices);
  const reader = new PortionReader(table, clock, choices);
  const progress = new Progress(reader);
  const types = new Map(Object.entries(existing).map(([name, type]) => [`${DEVICE}.${name}`, type]));
  const times = [];
  const columns = Object.create(null);
  for await (const rows of table.portions) {
    const portion = await reader.read(rows, async () => types);
    progress.add(portion, { written: 0, rejected: [] });
    for (const tablet of portion.tablets)
      tablet.times.forEach((time, row) => {
        times.push(Number(time));
        tablet.measurements.forEach((name, at) =>
          (columns[name] ??= []).push(cellAt(tablet.columns[at], row)),
        );
      });
  }
  return { ...progress.summary(), times, columns: { ...columns } };
}
