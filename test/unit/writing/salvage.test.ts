import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GatewayError } from '#gateway/errors/gateway-error.js';
import { cellAt, columnOf } from '#gateway/iotdb/batch.js';
import { checkStatus } from '#gateway/iotdb/statuses.js';
import { sendable } from '#gateway/iotdb/write/pieces.js';
import { Salvage } from '#gateway/iotdb/write/salvage.js';
import { cases } from '../random.js';

const NAMES = ['a', 'b', 'c'];
const TREE = { anyAlignment: true, parsedByServer: false };
const refuse = (code, message = 'refused') => checkStatus({ code, message });

/** A piece from rows of the form `[time, a, b, c]`. */
const pieceOf = (device, rows, origin = 0) => ({
  origin,
  device,
  measurements: NAMES,
  times: BigInt64Array.from(rows, ([time]) => BigInt(time)),
  columns: NAMES.map((_, at) =>
    columnOf(
      'INT32',
      rows.map((row) => row[at + 1]),
    ),
  ),
});

function pointsOf({ origin, device, measurements, times, columns, rows }) {
  return columns.flatMap((column, at) =>
    [...times].flatMap((time, row) => {
      const value = cellAt(column, row);
      const place = `${origin} ${rows?.[row] ?? row} ${measurements[at]}`;
      return value === null ? [] : [{ device, series: `${device}.${measurements[at]}`, time, value, place }];
    }),
  );
}

test('stores all that a server takes, in order, and reports exactly the rest', async () => {
  const cell = fc.option(fc.integer());
  const tablet = fc.tuple(
    fc.constantFrom('d0', 'd1', 'd2'),
    fc.array(fc.tuple(fc.nat(9), cell, cell, cell), { maxLength: 8 }),
  );
  const badSeries = fc.subarray(['d0.a', 'd0.c', 'd1.b', 'd2.a', 'd2.b', 'd2.c']);
  const property = fc.asyncProperty(
    fc.array(tablet, { maxLength: 6 }),
    badSeries,
    fc.bigInt(0n, 10n),
    fc.boolean(),
    async (tablets, bad, oldest, storesGoodPart) => {
      const pieces = tablets.flatMap(([device, rows], at) => sendable(pieceOf(device, rows, at)));
      const isExpired = ({ device, time }) => device !== 'd2' && time < oldest;
      const isGood = (point) => !bad.includes(point.series) && !isExpired(point);
      const entryOf = ({ series, time, value }) => [`${series} ${time}`, value];
      const stored = new Map();
      // As IoTDB does, it names one cause only, and may or may not store the good points of a bad call.
      const salvage = new Salvage(async (some) => {
        const points = some.flatMap(pointsOf);
        if (storesGoodPart || points.every(isGood))
          for (const point of points.filter(isGood)) stored.set(...entryOf(point));
        if (points.some(({ series }) => bad.includes(series))) refuse(507);
        if (points.some(isExpired)) refuse(607);
      }, TREE);
      await salvage.store(pieces);
      const all = pieces.flatMap(pointsOf);
      const places = (points) => points.map(({ place }) => place).sort();
      expect(stored).toEqual(new Map(all.filter(isGood).map(entryOf)));
      expect(places(salvage.losses.flatMap(({ piece }) => pointsOf(piece)))).toEqual(
        places(all.filter((point) => !isGood(point))),
      );
    },
  );
  await fc.assert(property, cases(100));
});

test('finds the bound of a TTL in few calls', async () => {
  let calls = 0;
  const salvage = new Salvage(async ([{ times }]) => {
    calls++;
    if (times[0] < 700n) refuse(607);
  }, TREE);
  await salvage.store([
    pieceOf(
      'd',
      Array.from({ length: 1024 }, (_, time) => [time, 1, 2, 3]),
    ),
  ]);
  expect([salvage.losses.map(({ piece }) => piece.times.length), calls]).toEqual([[700], 12]);
});

test.each([
  [609, 'Alignment does not match'],
  [507, 'time series under this device is aligned, please use createAlignedTimeseries or change device.'],
  [507, 'TimeSeries under this device is not aligned, please use createTimeSeries or change device.'],
])('tries the other alignment after %i "%s", unless the caller has named one', async (code, message) => {
  for (const anyAlignment of [true, false]) {
    const salvage = new Salvage(async (_, flipped) => void (flipped || refuse(code, message)), {
      ...TREE,
      anyAlignment,
    });
    await salvage.store([pieceOf('d', [[1, 1, 2, 3]])]);
    expect(salvage.losses).toHaveLength(anyAlignment ? 0 : 3);
  }
});

test('narrows strings down to the record that the server cannot parse', async () => {
  const salvage = new Salvage(
    async (some) => void (some.flatMap(pointsOf).some(({ value }) => value === 13) && refuse(507)),
    { ...TREE, parsedByServer: true },
  );
  await salvage.store([12, 13, 14].map((b, at) => pieceOf('d', [[at, 1, b, 3]], at)));
  expect(salvage.losses.flatMap(({ piece }) => pointsOf(piece))).toMatchObject([{ place: '1 0 b' }]);
});

test('gives up when the server fails, as nothing is then known about the data', async () => {
  const outage = new GatewayError('IOTDB_UNAVAILABLE', 'down');
  let calls = 0;
  const salvage = new Salvage(async () => (calls++ === 0 ? refuse(507) : Promise.reject(outage)), TREE);
  await expect(salvage.store([pieceOf('d', [[1, 1, 2, 3]])])).rejects.toBe(outage);
  expect([salvage.losses, calls]).toEqual([[], 2]);
});
