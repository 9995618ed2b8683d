import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, startGateway, uniqueName, uniquePath } from '../support/api.js';
import { needs } from '../support/tools.js';

const HELPERS = readFileSync(new URL('../support/arrow.py', import.meta.url), 'utf8');

async function run(program, env = {}) {
  return (await promisify(execFile)('python3', ['-c', program], { env: { ...process.env, ...env } })).stdout;
}

/** Runs a snippet after test/support/arrow.py, and gives the values that it passes to `answer`. */
async function python(snippet, device = uniquePath(), url = api.url) {
  const indent = /^\n( *)/.exec(snippet)[1];
  return JSON.parse(
    await run(HELPERS + snippet.replaceAll(`\n${indent}`, '\n'), { GATEWAY: url, DEVICE: device }),
  );
}

async function typesOf(device) {
  const { timeseries } = await api.ok(`/v1/timeseries?pattern=${device}.*`);
  return Object.fromEntries(
    timeseries.map(({ path, dataType }) => [path.slice(device.length + 1), dataType]),
  );
}

const rowsOf = (device, names, more?) =>
  api.rows(
    names.map((name) => `${device}.${name}`),
    more,
  );
const refusal = (status, cause) => ({ status, detail: expect.stringMatching(cause) });

describe.runIf(needs('python3', '-c', 'import pyarrow, pandas'))(
  'Arrow, as pyarrow writes and reads it',
  () => {
    describe('all ten types', () => {
      const device = uniquePath();
      let reply, sent, read;

      beforeAll(async () => {
        [reply, sent, read] = await python(
          `
        table = every_type()
        answer(send(stream(table, rows=3)), spelled(table), spelled(raw(table.column_names[1:])))`,
          device,
        );
      });

      test('come back with their nulls, types and time unit', () => {
        expect(reply).toEqual({ status: 200, written: 30 });
        expect(read).toEqual(sent);
      });

      test('mean the same as in JSON', async () => {
        expect(await rowsOf(device, Object.keys(sent).slice(1), { start: 2 })).toEqual([
          [
            1700000000123,
            true,
            2147483647,
            '9223372036854775807',
            null,
            0.1,
            '温度 😀',
            'x',
            null,
            '2024-02-29',
            1737612237512,
          ],
        ]);
      });

      test("can be written back from the gateway's own output", async () => {
        const [again, elsewhere, aligned, copy] = await python(
          `
        names = every_type().column_names[1:]
        output = download("query/raw", paths=[f"{DEVICE}.*"])
        other = DEVICE + "_copy"
        answer(send(output), send(output, device=other), send(stream(raw(names)), "&aligned=true", other), spelled(raw(names, other)))`,
          device,
        );
        expect([again, aligned, copy]).toEqual([reply, reply, sent]);
        expect(elsewhere).toMatchObject(refusal(400, /another device/));
      });

      test('are text in a last query, and keep their schema in an empty result', async () => {
        const [last, empty, shapes] = await python(
          `
        last = query("query/last", paths=[f"{DEVICE}.*"])
        nothing = [query(route, paths=[f"{DEVICE}.absent"]) for route in ["query/raw", "query/last"]]
        answer(
            {row["DataType"]: row["Value"] for row in last.to_pylist()},
            spelled(raw(every_type().column_names[1:], start=5, end=6)),
            [table.shape for table in nothing],
        )`,
          device,
        );
        expect(last).toEqual({
          BOOLEAN: 'true',
          INT32: '2147483647',
          INT64: '9223372036854775807',
          FLOAT: 'NaN',
          DOUBLE: '0.1',
          TEXT: '温度 😀',
          STRING: 'x',
          BLOB: 'AP8=',
          DATE: '2024-02-29',
          TIMESTAMP: '1737612237512',
        });
        expect(empty).toEqual(
          Object.fromEntries(Object.entries(sent).map(([name, types]) => [name, types.with(2, '[]')])),
        );
        expect(shapes).toEqual([
          [0, 1],
          [0, 4],
        ]);
      });
    });

    test('other widths and layouts, and dictionaries that grow or are replaced', async () => {
      const device = uniquePath();
      const replies = await python(
        `
      long = "longer than twelve bytes"
      columns = {
          "i8": ([-128, None], pa.int8()), "u32": ([2**32 - 1, None], pa.uint32()),
          "half": (np.array([1.5, 2], "float16"), None), "large": ([long, None], pa.large_string()),
          "view": ([long, "short"], pa.string_view()), "bytes": ([b"a", None], pa.binary_view()),
          "day": ([86400000, None], pa.date64()), "at": ([1, None], pa.timestamp("s", "Asia/Tokyo")),
          "nothing": ([None, None], pa.null()),
      }
      wide = pa.table({"time": [1, 2], **{name: pa.array(*column) for name, column in columns.items()}})
      def coded(start, indices, words):
          state = pa.DictionaryArray.from_arrays(pa.array(indices, pa.int8()), words)
          return pa.table({"time": [start, start + 1], "state": state})
      states = pa.concat_tables([coded(1, [0, None], ["on"]), coded(3, [1, 0], ["on", "off"]), coded(5, [0, 0], ["idle"])])
      answer(send(stream(wide)), send(stream(states, emit_dictionary_deltas=True)), send(stream(wide.slice(0, 0))))`,
        device,
      );
      expect(replies).toEqual([10, 5, 0].map((written) => ({ status: 200, written })));
      const types = {
        i8: 'INT32',
        u32: 'INT64',
        half: 'FLOAT',
        large: 'TEXT',
        view: 'TEXT',
        bytes: 'BLOB',
        day: 'DATE',
        at: 'TIMESTAMP',
        state: 'TEXT',
      };
      expect(await typesOf(device)).toEqual(types);
      const long = 'longer than twelve bytes';
      expect(await rowsOf(device, Object.keys(types), { end: 3 })).toEqual([
        [1, -128, 2 ** 32 - 1, 1.5, long, long, 'YQ==', '1970-01-02', 1000, 'on'],
        [2, null, null, 2, null, 'short', null, null, null, null],
      ]);
      expect(await rowsOf(device, ['state'], { start: 3 })).toEqual([
        [3, 'off'],
        [4, 'on'],
        [5, 'idle'],
        [6, 'idle'],
      ]);
    });

    test('a pandas frame has its time in the index or in a column, and row numbers are no data', async () => {
      const device = uniquePath();
      const [indexed, filtered, numbered] = await python(
        `
      local = pd.to_datetime(["2024-07-01 02:00", "2024-07-01 01:00"])
      frame = pd.DataFrame({"flow rate": [1.5, np.nan], "mode": pd.Categorical(["a", "b"])}, index=local)
      rows = pd.DataFrame({"time": range(5), "n": range(5)}).iloc[[0, 1, 4]]
      answer(
          send(stream(pa.Table.from_pandas(frame)), "&timeZone=Europe/Berlin"),
          send(stream(pa.Table.from_pandas(rows, preserve_index=False)), "&precision=s"),
          send(stream(pa.Table.from_pandas(rows))),
      )`,
        device,
      );
      expect([indexed.written, filtered.written]).toEqual([3, 3]);
      expect(numbered).toMatchObject(refusal(400, /preserve_index=False/));
      expect(await typesOf(device)).toEqual({ '`flow rate`': 'DOUBLE', mode: 'TEXT', n: 'INT64' });
      expect(await rowsOf(device, ['`flow rate`', 'mode', 'n'], { start: 1001 })).toEqual([
        [4000, null, null, 4],
        [Date.parse('2024-06-30T23:00Z'), null, 'b', null],
        [Date.parse('2024-07-01T00:00Z'), 1.5, 'a', null],
      ]);
    });

    test('what cannot be stored exactly is refused with its place, and nothing is stored', async () => {
      const device = uniquePath();
      await api.ok('/v1/timeseries', { path: `${device}.real`, dataType: 'DOUBLE' });
      const replies = await python(
        `
      good = pa.table({"time": [1, 2], "v": [1, 2]})
      tables = [
          {"time": [1, 2], "real": [1, 2**53 + 1]},
          {"time": [1, 2], "v": pa.array([1, 2**63], pa.uint64())},
          {"time": pa.array([0, 1], pa.timestamp("ns")), "v": [1, 2]},
          {"time": [1, None], "v": [1, 2]},
          {"time": [1], "v": [[1]]},
      ]
      whole = stream(good, rows=1)
      answer(
          *[send(stream(pa.table(table), rows=1)) for table in tables],
          send(stream(pa.Table.from_pandas(pd.DataFrame({"v": [1]}, pd.period_range("2024-01", periods=1, freq="M", name="time"))))),
          send(stream(pa.table({"time": [1], "v": [Decimal("0.12345678901234567890")]}))),
          {"cuts": list({send(whole[:size])["status"] for size in range(0, len(whole), 4)})},
      )`,
        device,
      );
      expect(replies).toMatchObject([
        refusal(400, /"real", row index 1: DOUBLE cannot hold/),
        refusal(400, /"v", row index 1/),
        refusal(400, /row index 1: the time is finer/),
        refusal(400, /row index 1: the time is null/),
        refusal(400, /"v": .*List/),
        refusal(400, /pandas.period/),
        refusal(400, /cannot hold every digit/),
        { cuts: [400] },
      ]);
      expect(await rowsOf(device, ['*'])).toEqual([]);
    });

    test('Feather files, LZ4, ZSTD, decimals and dates, as tools write them', async () => {
      const [replies, equal, damaged] = await python(
        `
      rows = range(40_000)
      table = pa.table({
          "time": pa.array(rows, pa.timestamp("ms")),
          "price": pa.array([Decimal(row - 9) / 100 for row in rows], pa.decimal128(9, 2)),
          "text": [None if row % 7 == 0 else "é" * (row % 5) for row in rows],
      })
      bodies = [saved(table), saved(table, compression="zstd"), stream(table, compression="lz4")]
      replies = [send(body, device=f"{DEVICE}.d{at}") for at, body in enumerate(bodies)]
      expected = {"price": [(row - 9) / 100 for row in rows], "text": table["text"].to_pylist()}
      read = [raw(["price", "text"], f"{DEVICE}.d{at}") for at in range(3)]
      equal = [one.drop_columns("Time").to_pydict() == expected and one["Time"][-1].value == rows[-1] for one in read]
      # Only a few rows have dates as times: IoTDB opens a file for each week, and thousands slow every later query.
      send(saved(pa.table({"day": pa.array([1, 2], pa.int32()).cast(pa.date32()), "v": [1.5, 2.5]})), device=f"{DEVICE}.days")
      equal.append([time.value for time in raw(["v"], f"{DEVICE}.days")["Time"]] == [86_400_000, 172_800_000])
      small = [stream(table.slice(0, 50), compression=codec) for codec in ["lz4", "zstd"]]
      damaged = {send(body[:at] + b"\\x7f" + body[at + 1:], "&preview=true")["status"] for body in small for at in range(300, len(body), 23)}
      answer(replies, equal, max(damaged))`,
      );
      expect(replies).toEqual(Array(3).fill({ status: 200, written: 74_285 }));
      expect(equal).toEqual([true, true, true, true]);
      expect(damaged).toBeLessThan(500);
    });

    test('a long frame is asked about and split by its keys, and odd times get a warning', async () => {
      const device = uniquePath();
      const [asked, split, seconds, rounded, previewed] = await python(
        `
      long = stream(pa.table({"time": [1, 1, 1], "sensor": pa.array(["a", "b", "a"]).dictionary_encode(), "v": [1.5, 2, 3]}))
      answer(
          send(long),
          send(long, "&keyColumns=sensor"),
          send(stream(pa.table({"time": [1_700_000_000], "w": [1]}))),
          send(stream(pa.table({"time": pa.array([1999], pa.timestamp("us")), "w": [2]})), "&roundTimes=true"),
          send(stream(pa.table({"time": [1_700_000_000], "w": [1]})), "&preview=true"),
      )`,
        device,
      );
      expect(asked).toMatchObject({ status: 400, question: { option: 'keyColumns' } });
      expect([previewed.question, previewed.warnings]).toEqual([undefined, seconds.warnings]);
      expect(split).toMatchObject({ written: 3, overwritten: 1, overwrittenRows: [2] });
      expect([...seconds.warnings, ...rounded.warnings].join()).toMatch(/precision=s.*rounded down/);
      expect(await rowsOf(device, ['a.v', 'b.v', 'w'], { end: 5 })).toEqual([[1, 3, 2, 2]]);
    });

    test.runIf(capabilities.tableModel)("a table's export imports back", async () => {
      const database = uniqueName();
      const sql = (route, text) => api.ok(`/v1/sql/${route}`, { sql: text, dialect: 'table' });
      await sql('execute', `CREATE DATABASE ${database}`);
      const replies = await python(
        `
      route = "table?database=${database}&tags=id&table="
      first = send(stream(pa.table({"time": [1, 1], "ID": [7, 8], "rpm": [1.5, None], "on": [True, False]}), rows=1), route=route + "a")
      answer(first, send(download("sql/query", sql="SELECT * FROM ${database}.a", dialect="table"), route=route + "b"))`,
      );
      expect(replies).toEqual(Array(2).fill({ status: 200, written: 3 }));
      expect((await sql('query', `SELECT time, id, rpm FROM ${database}.b ORDER BY id`)).rows).toEqual([
        [1, '7', 1.5],
        [1, '8', null],
      ]);
      await sql('execute', `DROP DATABASE ${database}`);
    });

    test('an existing series keeps its type', async () => {
      const device = uniquePath();
      const types = { single: 'DOUBLE', whole: 'FLOAT', real: 'INT32' };
      for (const [name, dataType] of Object.entries(types))
        await api.ok('/v1/timeseries', { path: `${device}.${name}`, dataType });
      await python(
        `
      single = pa.array([1.1, -np.inf, np.nan, -0.0], pa.float32())
      answer(send(stream(pa.table({"time": range(4), "single": single, "whole": [7] * 4, "real": [2.0] * 4}))))`,
        device,
      );
      expect(await rowsOf(device, Object.keys(types))).toEqual(
        [1.1, '-Infinity', 'NaN', -0].map((single, time) => [time, single, 7, 2]),
      );
    });

    describe('past MAX_BODY_BYTES', () => {
      const TABLE = 'table = pa.table({"Time": pa.array(range(60_000), TIME), "v": np.arange(60_000) / 7})';
      let gateway;

      beforeAll(async () => {
        gateway = await startGateway({ MAX_BODY_BYTES: 100_000, IOTDB_FETCH_SIZE: 7000 });
      });
      afterAll(() => gateway?.stop());

      test('an upload is stored whole, and read in several batches', async () => {
        const [oneBatch, tried, reply, equal, batches] = await python(
          `
        ${TABLE}
        replies = [send(stream(table)), send(stream(table, rows=1000), "&test=true"), send(stream(table, rows=1000))]
        read = raw(["v"])
        answer(*replies, read.equals(table), len(read.to_batches()))`,
          uniquePath(),
          gateway.url,
        );
        expect(oneBatch).toMatchObject(refusal(413, /max_chunksize/));
        expect([tried, reply, equal]).toEqual([
          { status: 200, written: 0, sent: 60_000 },
          { status: 200, written: 60_000 },
          true,
        ]);
        expect(batches).toBeGreaterThan(1);
      });

      test('a batch is measured before it is unpacked', async () => {
        const [reply] = await python(
          `
        answer(send(stream(pa.table({"time": np.zeros(100_000, "int64"), "v": np.zeros(100_000)}), compression="zstd")))`,
          uniquePath(),
          gateway.url,
        );
        expect(reply).toMatchObject(refusal(413, /unpacks to 1600000 bytes/));
      });

      test('a small upload that expands is not held whole', async () => {
        const [size, reply] = await python(
          `
        nulls = {f"n{at}": pa.nulls(3000) for at in range(200)}
        body = stream(pa.table({"time": pa.array(range(3000), pa.int16()), "v": [True] * 3000, **nulls}), rows=1000)
        answer(len(body), send(body[:-8]))`,
          uniquePath(),
          gateway.url,
        );
        expect(size).toBeLessThan(100_000);
        expect(reply).toMatchObject({ ...refusal(400, /end marker/), written: 3000 });
      });

      test('an upload that is cut short says exactly how far it got', async () => {
        const [reply, rows, equal] = await python(
          `
        ${TABLE}
        reply = send(stream(table, rows=1000)[:500_000])
        read = raw(["v"])
        answer(reply, len(read), read.equals(table.slice(0, len(read))))`,
          uniquePath(),
          gateway.url,
        );
        expect(reply).toMatchObject({ ...refusal(400, `cut short.* first ${rows} rows`), written: rows });
        expect(equal).toBe(true);
      });
    });

    test('the example in the docs runs', async () => {
      const device = uniquePath();
      const [, example] = /```python\n(.*?)```/s.exec(
        readFileSync(new URL('../../docs/how-to/arrow.md', import.meta.url), 'utf8'),
      );
      const output = await run(
        example.replace('http://127.0.0.1:3000', api.url).replace('root.plant.boiler', device),
      );
      expect(output).toMatch(/^\{"written":4\}\n.*temperature.*12:02:00\+00:00.* 73\.25/s);
      const noon = Date.parse('2024-02-29T12:00Z');
      expect(await rowsOf(device, ['temperature', 'starts'])).toEqual([
        [noon, 71.5, 4],
        [noon + 60_000, null, 5],
        [noon + 120_000, 73.25, null],
      ]);
    });
  },
);
