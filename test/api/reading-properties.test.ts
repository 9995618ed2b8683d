// Writes random sparse data, sends random requests, and compares each reply with a plain calculation.
// For a longer search, set PROPERTY_RUNS and PROPERTY_SEED.
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';
import * as random from './reading/arbitraries.js';
import {
  columnOf,
  compareLists,
  groupBy,
  matching,
  pointsOf,
  requiredPoints,
  settle,
  windowsOf,
  ZONE,
} from './reading/reference.js';

const { FIELDS, LABELS } = random;
const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 20);
const [devices] = fc.sample(random.devices, { seed, numRuns: 1 });

const holds = (name, arbitraries, check, runs = numRuns) =>
  test(name, { timeout: 60_000 + 2000 * runs }, () =>
    fc.assert(fc.asyncProperty(...arbitraries, check), {
      seed,
      numRuns: runs,
      endOnFailure: true,
      unbiased: true,
    }),
  );

const read = (url, body) => api.ok(`${url}?int64=number&timeZone=${ZONE}`, body);

/** The rows of all pages, with the cells of the named columns. */
async function readAll(url, body, names) {
  const rows = [];
  let cursor;
  do {
    const page = await read(url, { ...body, cursor });
    const places = names.map((name) => page.columns.findIndex((column) => column.name === name));
    expect(page.columns.map(({ name }) => name).sort()).toEqual(names.toSorted());
    if (page.next) expect(page.rowCount).toBe(body.pageSize);
    else if (cursor) expect(page.rowCount).toBeGreaterThan(0);
    rows.push(...page.rows.map((row) => places.map((place) => row[place])));
    cursor = page.next;
  } while (cursor);
  return rows;
}

function ordered(rows, keyWidth, { order, limit }) {
  const sign = order === 'desc' ? -1 : 1;
  const byKey = (a, b) => sign * (a[0] - b[0]) || compareLists(a.slice(1, keyWidth), b.slice(1, keyWidth));
  return rows.toSorted(byKey).slice(0, limit);
}

function expectThinned(kept, points, maxPoints) {
  expect(kept.length).toBeLessThanOrEqual(maxPoints);
  expect(kept).toEqual(points.filter(({ time }) => kept.some((one) => one.time === time)));
  for (const choices of requiredPoints(points, maxPoints))
    expect(choices.filter(({ time }) => kept.some((one) => one.time === time))).not.toEqual([]);
}

/** Writes half of the rows to disk and leaves half in memory, since IoTDB reads the two in different ways. */
async function writeInHalves(write) {
  await write((_, at) => at % 2 === 0);
  await api.execute('FLUSH');
  await write((_, at) => at % 2 === 1);
}

describe('the tree model', () => {
  const root = uniquePath();
  const NAMES = ['a.d1', 'a.d2', 'a.`é 1`', 'a.d1_', 'b.d1', 'b.`🙂`', 'b.d3', 'b.select'];
  const fleet = devices.map((device, at) => ({ ...device, path: `${root}.${NAMES[at]}` }));
  const known = Object.keys(FIELDS).filter((name) => name !== 'bytes');
  const pathsOf = (fields) => fields.map((name) => `${root}.*.*.${name}`);
  const having = (name) => fleet.filter(({ fields }) => fields.includes(name));
  const seriesOf = (fields) =>
    fields.flatMap((name) =>
      having(name).map((device) => ({ device, name, path: `${device.path}.${name}` })),
    );

  beforeAll(async () => {
    for (const { path, fields, aligned, labels } of fleet) {
      const tags = labels.site ? { site: labels.site } : undefined;
      const specs = fields.map((name) => ({ name, dataType: FIELDS[name].type, tags }));
      const timeseries = specs.map(({ name, ...spec }) => ({ ...spec, path: `${path}.${name}` }));
      if (aligned) await api.ok('/v1/timeseries/aligned', { device: path, measurements: specs });
      else await api.ok('/v1/timeseries/batch', { timeseries });
    }
    await writeInHalves((half) => {
      const tablets = fleet.map(({ path, fields, rows }) => ({
        device: path,
        measurements: fields,
        timestamps: rows.filter(half).map(({ time }) => time),
        values: fields.map((name) => rows.filter(half).map((row) => row[name])),
      }));
      return api.ok('/v1/insert/tablets', { tablets });
    });
  });

  holds('gives rows and pages', [random.rowsRequest(known)], async ({ fields, ...request }) => {
    const body = { paths: pathsOf(fields), ...request };
    if (request.where) {
      const rows = fleet
        .flatMap(({ path, rows }) =>
          matching(rows, request).map((row) => [row.time, path, ...fields.map((name) => row[name])]),
        )
        .filter((row) => row.slice(2).some((cell) => cell !== null));
      expect(await readAll('/v1/query/raw', body, ['Time', 'Device', ...fields])).toEqual(
        ordered(rows, 2, request),
      );
      return;
    }
    const series = seriesOf(fields);
    const points = series.map(({ device, name }) => pointsOf(matching(device.rows, request), name));
    const times = [...new Set(points.flat().map(({ time }) => time))];
    const rows = times.map((time) => [
      time,
      ...points.map((own) => own.find((point) => point.time === time)?.value ?? null),
    ]);
    expect(await readAll('/v1/query/raw', body, ['Time', ...series.map(({ path }) => path)])).toEqual(
      ordered(rows, 1, request),
    );
  });

  holds('thins out each series', [random.thinningRequest(known)], async ({ fields, ...request }) => {
    const { columns, rows } = await read('/v1/query/raw', { paths: pathsOf(fields), ...request });
    expect(rows).toEqual(ordered(rows, request.where ? 2 : 1, {}));
    for (const { device, name, path } of seriesOf(fields)) {
      const at = columns.findIndex((column) => column.name === (request.where ? name : path));
      const own = rows.filter((row) => row[at] !== null && (!request.where || row[1] === device.path));
      const kept = own.map((row) => ({ time: row[0], value: row[at] }));
      expectThinned(kept, pointsOf(matching(device.rows, request), name), request.maxPoints);
    }
  });

  const GROUPINGS = [undefined, undefined, { levels: [3] }, { tags: ['site'] }];

  holds(
    'aggregates, fills and groups',
    [random.aggregateRequest(known, { sliding: true }), fc.constantFrom(...GROUPINGS)],
    async ({ select, ...request }, grouping) => {
      const cellsOf = (aggregation, name, members) => {
        const rows = members.flatMap((device) => matching(device.rows, { where: request.where }));
        return columnOf(aggregation, pointsOf(rows, name), FIELDS[name].type, request);
      };
      const times = request.interval ? windowsOf(request).map(({ start }) => [start]) : [[]];
      const wanted = select.flatMap(({ column, aggregations }) =>
        aggregations.map((aggregation) => [aggregation, column]),
      );
      let names, rows;
      if (grouping?.tags) {
        const members = fleet.filter(({ fields }) => select.some(({ column }) => fields.includes(column)));
        const groups = groupBy(members, ({ labels }) => [labels.site || null]).map(([key, own]) => ({
          key,
          columns: wanted.map(([aggregation, name]) => cellsOf(aggregation, name, own)),
        }));
        names = ['site', ...wanted.map(([aggregation, name]) => `${aggregation}(${name})`)];
        rows = times.flatMap((time, at) =>
          groups.map(({ key, columns }) => [...time, ...key, ...columns.map((cells) => cells[at])]),
        );
      } else {
        const subjectOf = ({ path }) => [grouping ? `root.*.*.${path.split('.')[3]}.*` : path];
        const columns = wanted.flatMap(([aggregation, name]) =>
          groupBy(having(name), subjectOf).map(([[subject], own]) => [
            `${aggregation}(${subject}.${name})`,
            cellsOf(aggregation, name, own),
          ]),
        );
        names = columns.map(([name]) => name);
        rows = times.map((time, at) => [...time, ...columns.map(([, cells]) => cells[at])]);
      }
      const body = {
        ...request,
        select: select.map(({ column, aggregations }) => ({ path: pathsOf([column])[0], aggregations })),
        groupBy: grouping,
      };
      const actual = await readAll(
        '/v1/query/aggregate',
        body,
        request.interval ? ['Time', ...names] : names,
      );
      expect(actual).toEqual(settle(actual, rows));
    },
    2 * numRuns,
  );
});

describe.runIf(capabilities.tableModel)('the table model', () => {
  const database = uniqueName();
  const url = `/v1/tables/${database}/fleet`;
  const TAGS = ['site', 'unit'];
  const labels = Object.keys(LABELS);
  const known = [...Object.keys(FIELDS), ...labels, 'time'];
  const tagsOf = (row) => TAGS.map((name) => row[name]);
  let all = devices.flatMap((device) => device.rows.map((row) => ({ ...row, ...device.labels })));

  beforeAll(async () => {
    await api.ok('/v1/databases', { name: database, model: 'table' });
    const columns = [
      ...labels.map((name) => ({
        name,
        dataType: 'STRING',
        category: TAGS.includes(name) ? 'TAG' : 'ATTRIBUTE',
      })),
      ...Object.entries(FIELDS).map(([name, { type }]) => ({ name, dataType: type, category: 'FIELD' })),
    ];
    await writeInHalves((half) => {
      const rows = all.filter(half);
      const values = columns.map(({ name }) => rows.map((row) => row[name]));
      return api.ok('/v1/insert/table', {
        database,
        table: 'fleet',
        columns,
        timestamps: rows.map(({ time }) => time),
        values,
      });
    });
  });
  afterAll(() => api.delete(`/v1/databases/${database}?model=table`));

  async function expectRows({ fields, ...request }) {
    const rows = matching(all, request).map((row) => [
      row.time,
      ...tagsOf(row),
      ...fields.map((name) => row[name]),
    ]);
    // The tags decide the order also where they are not asked for.
    const expected = ordered(rows, 3, request).map((row) => row.toSpliced(2, 1));
    const columns = ['time', 'site', ...fields];
    expect(await readAll(`${url}/rows`, { columns, ...request }, columns)).toEqual(expected);
  }

  holds('gives rows and pages', [random.rowsRequest(known)], expectRows);

  holds(
    'thins out each field of each device',
    [random.thinningRequest(known)],
    async ({ fields, ...request }) => {
      const { rows } = await read(`${url}/rows`, { columns: ['time', ...TAGS, ...fields], ...request });
      expect(rows).toEqual(ordered(rows, 3, {}));
      for (const [tags, own] of groupBy(all, tagsOf))
        for (const [index, name] of fields.entries()) {
          const kept = rows
            .filter((row) => compareLists(tags, row.slice(1, 3)) === 0 && row[3 + index] !== null)
            .map((row) => ({ time: row[0], value: row[3 + index] }));
          expectThinned(kept, pointsOf(matching(own, request), name), request.maxPoints);
        }
    },
  );

  holds('gives the newest values', [random.rowsRequest(known)], async ({ fields, where }) => {
    const expected = groupBy(matching(all, { where }), tagsOf).map(([tags, own]) => [
      ...tags,
      ...['time', ...fields].map((name) => pointsOf(own, name).at(-1)?.value ?? null),
    ]);
    expect(await readAll(`${url}/last`, { columns: fields, where }, [...TAGS, 'time', ...fields])).toEqual(
      expected,
    );
  });

  holds(
    'lists devices',
    [random.whereOver(labels), fc.integer({ min: 1, max: 9 })],
    async (where, pageSize) => {
      const listed = matching(
        devices.map((device) => device.labels),
        { where },
      );
      const expected = listed.map((device) => labels.map((name) => device[name])).sort(compareLists);
      expect(await readAll(`${url}/devices`, { where, pageSize }, labels)).toEqual(expected);
    },
  );

  holds(
    'aggregates, fills and groups',
    [random.aggregateRequest(known, { sliding: false }), fc.shuffledSubarray(labels, { maxLength: 2 })],
    async (request, keys) => {
      const { select, where, interval, fill, start, end } = request;
      const wanted = select.flatMap(({ column, aggregations }) =>
        aggregations.map((aggregation) => [aggregation, column]),
      );
      const hasEarlierPoint = (own) =>
        wanted.some(
          ([aggregation, name]) =>
            aggregation !== 'COUNT' && pointsOf(matching(own, { end: start }), name).length > 0,
        );
      const isShown = (own) =>
        matching(own, { start, end }).length > 0 || (fill === 'previous' && hasEarlierPoint(own));
      const passing = matching(all, { where });
      const groups =
        keys.length === 0
          ? [[[], passing]]
          : groupBy(passing, (row) => keys.map((name) => row[name])).filter(([, own]) => isShown(own));
      const times = interval ? windowsOf(request).map((window) => [window.start]) : [[]];
      const rows = groups.flatMap(([key, own]) => {
        const columns = wanted.map(([aggregation, name]) =>
          columnOf(aggregation, pointsOf(own, name), FIELDS[name].type, request),
        );
        return times.map((time, at) => [...time, ...key, ...columns.map((cells) => cells[at])]);
      });
      const names = [
        ...(interval ? ['time'] : []),
        ...keys,
        ...wanted.map(([aggregation, name]) => `${aggregation}(${name})`),
      ];
      const actual = await readAll(`${url}/aggregate`, { ...request, groupBy: keys }, names);
      expect(actual).toEqual(settle(actual, rows));
    },
    2 * numRuns,
  );

  holds(
    'deletes just the rows that match',
    [random.whereOver(TAGS), fc.nat(all.length - 1)],
    async (where, at) => {
      const { time } = all[at % all.length];
      const request = { where, start: time - 3 * 3_600_000, end: time };
      await api.ok(`${url}/delete`, request);
      const gone = new Set(matching(all, { ...request, end: time + 1 }));
      all = all.filter((row) => !gone.has(row));
      await expectRows({ fields: ['d'] });
    },
    Math.min(20, Math.ceil(numRuns / 3)),
  );
});
