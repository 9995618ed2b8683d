import { expect, test } from 'vitest';
import { api, capabilities, uniqueName } from '../support/api.js';

const DEVICES = [null, 'a', 'b', 'c', 'd', 'e', 'f'];
const TIMES = 8000;
const FIELDS = Array.from({ length: 20 }, (_, at) => `f${at}`);

test.runIf(capabilities.tableModel)('a table that the beta cannot sort at once is read whole', async () => {
  const database = uniqueName();
  await api.ok('/v1/databases', { name: database, model: 'table' });
  const timestamps = Array.from({ length: TIMES }, (_, time) => time);
  for (const [at, id] of DEVICES.entries())
    await api.ok('/v1/insert/table', {
      database,
      table: 'wide',
      timestamps,
      columns: [
        { name: 'id', category: 'TAG' },
        ...FIELDS.map((name) => ({ name, category: 'FIELD', dataType: 'DOUBLE' })),
      ],
      values: [timestamps.map(() => id), ...FIELDS.map(() => timestamps.map((time) => time + at / 8))],
    });

  const { rows } = await api.ok(`/v1/tables/${database}/wide/rows`, {});
  const expected = timestamps.flatMap((time) => DEVICES.map((id, at) => [time, id, time + at / 8]));
  expect(JSON.stringify(rows.map((row) => [row[0], row[1], row.at(-1)]))).toBe(JSON.stringify(expected));

  const newest = await api.ok(`/v1/tables/${database}/wide/rows`, {
    start: 6000,
    order: 'desc',
    limit: 2_000_000,
  });
  expect(newest.rows.map(([time, id]) => `${time} ${id}`)).toEqual(
    timestamps
      .slice(6000)
      .reverse()
      .flatMap((time) => DEVICES.map((id) => `${time} ${id}`)),
  );
  await api.delete(`/v1/databases/${database}?model=table`);
});
