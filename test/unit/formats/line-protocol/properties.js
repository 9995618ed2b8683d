// What must hold for every body. The suite runs a few seeded cases, and fuzz/line-protocol.js many.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { findMerges } from '#gateway/formats/line-protocol/merges.js';
import { parseLines } from '#gateway/formats/line-protocol/parse.js';
import { deviceOf, measurementOf, prefixOf } from '#gateway/formats/line-protocol/paths.js';
import { readLines } from '#gateway/formats/line-protocol/reader.js';
import { recordsToDrafts } from '#gateway/formats/row-groups.js';
import { UTC } from '#gateway/formats/time.js';
import { WriteSize } from '#gateway/formats/write-limits.js';
import { cellAt } from '#gateway/iotdb/batch.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { Refusal } from '#gateway/errors/faults.js';
import { splitPath, unquoteNode } from '#gateway/iotdb/path.js';

const clock = { precision: 'ms', unit: 'ms', zone: UTC };
export const OPTIONS = { prefix: ['root', 'db'], clock, nanosPerUnit: 1n, now: 0n };

export const draftsOf = (lines) => lines.drafts ?? runAtOnce(recordsToDrafts(lines, new WriteSize()));

const AWKWARD = [
  ...', ="\\`.*%#_/\'\t\0aAeiu1-é温😀\u0085\u00a0',
  '%3D',
  '%25',
  'time',
  'Root',
  'rp',
  'null',
];
const textOf = (units, minLength) =>
  fc.array(fc.constantFrom(...units), { minLength, maxLength: 5 }).map((parts) => parts.join(''));

// The format has no way to write a name that ends in a backslash.
const name = textOf(AWKWARD, 1).filter((text) => !text.endsWith('\\'));
const pairs = (values, minLength) =>
  fc.uniqueArray(fc.tuple(name, values), { minLength, maxLength: 3, selector: ([key]) => key });
const value = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.boolean(),
  textOf([...AWKWARD, '\n', '\r', '\nm v=1\n'], 0),
);

export const point = fc.record({
  measurement: name.filter((text) => !/^[#\t]/.test(text)),
  tags: pairs(name, 0),
  fields: pairs(value, 1),
  time: fc.option(fc.bigInt(2n - 2n ** 63n, 2n ** 63n - 2n), { nil: undefined }),
});

function printValue(value) {
  if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&')}"`;
  return typeof value === 'bigint' ? `${value}i` : Object.is(value, -0) ? '-0' : String(value);
}

export function printPoint({ measurement, tags, fields, time }) {
  const escape = (text) => text.replace(/[,= ]/g, '\\$&');
  const escapeName = (text) => escape(text).replaceAll('"', '\\"');
  const key = [escapeName(measurement), ...tags.map((tag) => tag.map(escape).join('='))];
  const values = fields.map(([field, value]) => `${escapeName(field)}=${printValue(value)}`);
  return `${key} ${values}${time === undefined ? '' : ` ${time}`}`;
}

/** Each line as a point in the form of the generator's, or as the text of its fault. */
export function parsed(body, nanosPerUnit = 1n) {
  const lines = [];
  const steps = parseLines(Buffer.from(body), nanosPerUnit, (read, line) => {
    if (read instanceof Refusal) return lines.push(`line ${line}: ${read.detail}`);
    const { key, fields, values, time } = read;
    const nanos = typeof time === 'number' ? BigInt(time) * 1_000_000n : time;
    lines.push({ ...key, fields: fields.map((field, at) => [field, values[at]]), time: nanos });
  });
  runAtOnce(steps);
  return lines;
}

const sorted = (point) => ({ ...point, tags: point.tags.toSorted(([a], [b]) => (a < b ? -1 : 1)) });
const points = fc.array(point, { minLength: 1, maxLength: 4 });

/** The way back from a path, by the documented rules. It can only exist if no two series share a path. */
export function seriesOf(path) {
  const decode = (text) => text.replace(/(?:%[0-9A-F]{2})+/g, decodeURIComponent);
  const plain = (node) => decode(node.replace(/^((?:root|time|timestamp)_*)_$/i, '$1'));
  const pair = (node) => /^([^=]*)=(.*)$/s.exec(node).slice(1).map(decode);
  const nodes = splitPath(path).slice(2).map(unquoteNode);
  const policy = nodes[0].includes('=') ? pair(nodes.shift())[1] : '';
  assert(!nodes.at(-1).includes('='), 'a tag could put a device below this series');
  return {
    policy,
    measurement: plain(nodes[0]),
    tags: nodes.slice(1, -1).map(pair),
    field: plain(nodes.at(-1)),
  };
}

const NOISE = [...Buffer.from('\n\r ,="\\#\t-.eiu09\0'), 0xc3, 0xff];
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.constantFrom(...NOISE), { maxLength: 2 })));
const crowded = fc.array(
  fc.record({
    tag: fc.nat(1),
    fields: fc.uniqueArray(fc.nat(40), { minLength: 1, maxLength: 2 }),
    time: fc.bigInt(-5n, 5n),
  }),
  { maxLength: 80, size: 'max' },
);

export const properties = {
  'printed points are read back': fc.property(
    points,
    fc.constantFrom('\n', '\r\n', '\r', ' \n\n', '\n# a="\n  '),
    (list, between) => assert.deepEqual(parsed(list.map(printPoint).join(between)), list.map(sorted)),
  ),

  'a timestamp is read the same, whatever follows it': fc.property(
    fc.stringMatching(/^-?\d{0,14}0{0,9}\d?$/),
    fc.constantFrom(1n, 1000n, 1_000_000n, 1_000_000_000n, 'auto'),
    fc.constantFrom('', '\n', '\r\n'),
    (time, unit, end) =>
      assert.deepEqual(parsed(`m v=1 ${time}${end}`, unit), parsed(`m v=1 ${time} `, unit)),
  ),

  'a line is read the same, whatever line is before it': fc.property(
    fc.array(
      fc.array(fc.constantFrom('a=1', 'b=2i', 'ab=3', 'a=x', '=1', 'b'), { minLength: 1, maxLength: 3 }),
    ),
    (list) => {
      const lines = list.map((fields) => `m ${fields}`);
      const read = (text) => parsed(text).map((line) => line.replace?.(/^line \d+/, '') ?? line);
      assert.deepEqual(read(lines.join('\n')), lines.flatMap(read));
    },
  ),

  'a bad value costs only its own line': fc.property(point, point, point, (before, bad, after) => {
    const broken = printPoint({ ...bad, fields: [['v', NaN], ...bad.fields] });
    const [first, fault, ...rest] = parsed([printPoint(before), broken, printPoint(after)].join('\n'));
    assert.deepEqual([first, ...rest], [before, after].map(sorted));
    assert.match(fault, new RegExp(`^line ${printPoint(before).split(/\r\n|\r|\n/).length + 1}: "NaN"`));
  }),

  'damaged lines are refused or mean what they say': fc.property(points, edits, (list, changes) => {
    const bytes = [...Buffer.from(list.map(printPoint).join('\n'))];
    for (const [at, cut, added] of changes) bytes.splice(at % (bytes.length + 1), cut, ...added);
    const lines = parsed([10, ...bytes]);
    const good = lines.filter((line) => typeof line !== 'string');
    assert.deepEqual(parsed(good.map(printPoint).join('\n')), good);
    assert.equal(
      runAtOnce(readLines(Buffer.from([10, ...bytes]), OPTIONS)).badLines.count,
      lines.length - good.length,
    );
  }),

  'a path leads back to its series': fc.property(point, textOf(AWKWARD, 0), (given, policy) => {
    const { measurement, tags, fields } = sorted(given);
    const [[field]] = fields;
    const path = `${deviceOf(prefixOf('db', policy), { measurement, tags })}.${measurementOf(field)}`;
    assert.deepEqual(seriesOf(path), { policy, measurement, tags, field });
  }),

  'every value is kept or counted as merged': fc.property(crowded, (list) => {
    const [exact, expected, stored] = [new Set(), new Map(), new Map()];
    const lines = list.map(({ tag, fields, time }, at) => {
      for (const field of fields) {
        exact.add(`${tag} ${field} ${time}`);
        expected.set(`root.db.m.\`t=${tag}\`.f${field} ${Math.floor(Number(time) / 4)}`, at);
      }
      return `m,t=${tag} ${fields.map((field) => `f${field}=${at}`)} ${time * 250_000n}`;
    });
    const read = runAtOnce(readLines(Buffer.from(lines.join('\n')), OPTIONS));
    for (const { device, times, columns } of draftsOf(read))
      for (const source of columns) {
        const column = source.build('DOUBLE', assert.fail);
        times.forEach((time, row) => {
          if (cellAt(column, row) !== null)
            stored.set(`${device}.${source.measurement} ${time}`, column.values[row]);
        });
      }
    assert.deepEqual(stored, expected);
    assert.equal(runAtOnce(findMerges(read, new Map())).merged.count, exact.size - expected.size);
  }),
};
