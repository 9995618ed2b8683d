// Bodies that are within the size limit and cost much to read. They are made from each route's own example.
import { gzipSync } from 'node:zlib';
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { workbook } from '../test/support/workbook.js';

const BYTES = 15 * 1024 * 1024;
/** These are just below the JSON parser's limits, so that the work goes on behind it. */
const CONTAINERS = 990_000;
const ITEMS = 1_990_000;
const FIELDS = 99_000;
const MARK = '\u0000';

const repeated = (text, most = Infinity, separator = ',') =>
  (text + separator).repeat(Math.min(most, Math.floor(BYTES / (text.length + separator.length))) - 1) + text;

const numberedTexts = new Map();

/** Many routes use the same list, and making one takes longer than sending it. */
function numbered(itemOf, most, separator = ',') {
  const key = [itemOf(1), most, separator].join();
  if (!numberedTexts.has(key)) {
    const items = [];
    for (let size = 0; items.length < most && size < BYTES; size += items.at(-1).length + 1)
      items.push(itemOf(items.length));
    numberedTexts.set(key, items.join(separator));
  }
  return numberedTexts.get(key);
}

const GZIPPED = gzipSync(`[${repeated('{}')}]`, { level: 1 });

function* replacements(value, isKnownObject) {
  if (typeof value === 'string') {
    yield ['one long token', () => `"${value}${'a'.repeat(BYTES)}"`];
    const token = value.startsWith('root.') ? '.a' : ' a';
    yield ['many tokens', () => `"${value}${repeated(token, Infinity, '')}"`];
    yield ['200,000 tokens', () => `"${value}${token.repeat(200_000)}"`];
  } else if (Array.isArray(value)) {
    const item = JSON.stringify(value[0] ?? 0);
    const most = Math.min(ITEMS, Math.floor(CONTAINERS / (item.split(/[[{]/).length - 1)));
    const [before, after] = item.replace(/(root\.[^"]*|^"[^"]*)"/, `$1${MARK}"`).split(MARK);
    const renamed = (at) => before + at + after;
    yield ['empty objects', () => `[${repeated('{}', CONTAINERS)}]`];
    yield ['many items', () => `[${repeated(item, most)}]`];
    if (after === undefined) return;
    yield ['many different items', () => `[${numbered(renamed, most)}]`];
    yield ['10,000 different items', () => `[${numbered(renamed, 10_000)}]`];
    if (!before.includes('root.')) return;
    const deep = (at) => `${before}${at}${`.${'a'.repeat(140)}`.repeat(10)}${after}`;
    yield ['10,000 long paths', () => `[${numbered(deep, 10_000)}]`];
  } else if (typeof value === 'object' && value !== null && !isKnownObject) {
    const item = JSON.stringify(Object.values(value)[0] ?? 0);
    yield ['many fields', () => `{${numbered((at) => `"k${at}":${item}`, FIELDS)}}`];
  }
}

/** Each place in `value`, with the function that puts another value there. */
function* placesIn(value, pointer = '', put = (other) => other) {
  yield { value, pointer, put };
  if (typeof value !== 'object' || value === null) return;
  for (const [key, inner] of Array.isArray(value) ? [...value.entries()].slice(0, 1) : Object.entries(value))
    yield* placesIn(inner, `${pointer}/${key}`, (other) =>
      put(Array.isArray(value) ? value.with(key, other) : { ...value, [key]: other }),
    );
}

/** Yields `{name, make, headers}`. A body is only made when it is needed, as each is large. */
export function* costlyJson(example) {
  yield { name: 'deep nesting', make: () => Buffer.alloc(BYTES, '[') };
  yield { name: 'gzipped empty objects', make: () => GZIPPED, headers: { 'content-encoding': 'gzip' } };
  for (const { value, pointer, put } of placesIn(example))
    for (const [name, make] of replacements(value, /\/\d+$/.test(pointer)))
      yield {
        name: `${name} at ${pointer || '/'}`,
        make: () => JSON.stringify(put(MARK)).replace(JSON.stringify(MARK), make),
      };
}

const shapes = (makers) => Object.entries(makers).map(([name, make]) => ({ name, make }));

/** These cost the parser the same on every route. */
export const COSTLY_FOR_THE_PARSER = shapes({
  'objects with different keys': () => `[${numbered((at) => `{"k${at}":0}`, CONTAINERS)}]`,
  'objects with number keys': () => `[${repeated('{"999":0}', CONTAINERS)}]`,
  'fractions and nulls': () => `[${repeated(`[${repeated('0.5,null', ITEMS / 4)}]`)}]`,
  zeros: () => `[${repeated(`[${repeated('0', ITEMS)}]`)}]`,
  'short strings': () => `[${numbered((at) => `"${at.toString(36)}"`, ITEMS)}]`,
  'text that is not ASCII': () => `"${'é'.repeat(BYTES / 2)}"`,
  escapes: () => `"${repeated('\\u00e9', Infinity, '')}"`,
  'big integers': () => `[${repeated('9'.repeat(400))}]`,
  'one long number': () => '9'.repeat(BYTES),
  'white space': () => `[${repeated(`${'\n'.repeat(3.9e6)}0`)},x]`,
  'bytes that are not UTF-8': () => Buffer.concat([Buffer.alloc(BYTES, 32), Buffer.from([0xff])]),
});

export const COSTLY_DOCUMENTS = shapes({
  'inline values': () => `{ sql(sql: "", params: [${repeated('11', 240_000)}]) { rows } }`,
  'inline objects': () => `{ sql(sql: "", params: [${repeated('{a:1}', 49_000)}]) { rows } }`,
  'one long string': () => `{ sql(sql: "${`${'a'.repeat(80)}\\n`.repeat(49_000)}") { rows } }`,
  'one long name': () => `{ ${'a'.repeat(4e6)} }`,
  'many long names': () => `{ ${numbered((at) => `a${at}${'a'.repeat(4000)}`, 900, ' ')} }`,
  'one long number': () => `{ sql(sql: "", params: [${'9'.repeat(4e6)}]) { rows } }`,
  'many variables': () => `query($a: Value) { sql(sql: "", params: [${repeated('$a', 19_000)}]) { rows } }`,
  'variables in many operations': () =>
    `${numbered((at) => `query q${at}($a: Value) { ...f }`, 13, ' ')} fragment f on Query { sql(sql: "", params: [${repeated('$a', 19_000)}]) { rows } }`,
  'undefined variables': () => `{ sql(sql: "", params: [${repeated('$a', 19_000)}]) { rows } }`,
  'unused variables': () => `query(${numbered((at) => `$a${at}: Int`, 19_000)}) { __typename }`,
  'repeated fields': () => `{ ${repeated(`sql(sql: "", params: [${repeated('1', 9900)}]) { rows }`, 2)} }`,
  'repeated strings': () => `{ ${repeated(`sql(sql: "${'a'.repeat(80_000)}") { rows }`, 50)} }`,
  'repeated arguments': () => `{ sql(${repeated('sql: ""', 80_000)}) { rows } }`,
  'errors after many lines': () => `${'\n'.repeat(990)}{ ${numbered((at) => `a${at}`, 120, ' ')} }`,
  'many places of one error': () => `${'\n'.repeat(80)}{ sql(${repeated('a:1', 4000)}) { rows } }`,
  'fragments in one place': () =>
    `{ x { ${numbered((at) => `...f${at}`, 55, ' ')} } } ${numbered((at) => `fragment f${at} on X { ${numbered((field) => `a${at}_${field}`, 38, ' ')} }`, 55, ' ')}`,
  directives: () => `{ __typename ${repeated('@skip(if: true)', 35_000)} }`,
  aliases: () => `{ ${numbered((at) => `a${at}: databases { name }`, 490, ' ')} }`,
}).map(({ name, make }) => ({ name, make: () => JSON.stringify({ query: make() }), isWorseInCrowd: true }));

export const COSTLY_LINES = shapes({
  'many series': () => numbered((at) => `m,t=${at} v=1 1`, Infinity, '\n'),
  '50,000 series': () => numbered((at) => `m,t=${at} v=1 1`, 50_000, '\n'),
  'many points': () => numbered((at) => `m v=1 ${at}000000`, Infinity, '\n'),
  'changing fields': () => numbered((at) => `m a${at % 97}=1,b${at % 89}=1`, 1e6, '\n'),
  'repeated fields': () => numbered((at) => (at % 2 ? 'm a=1,b=1,a=1' : 'm b=1,a=1,b=1'), 1e6, '\n'),
  'many fields': () => `m ${numbered((at) => `v${at}=1`, Infinity)}`,
  'many tags': () => `m,${numbered((at) => `t${at}=1`, Infinity)} v=1`,
  'bad lines': () => repeated('m', Infinity, '\n'),
  'blank lines': () => '\n'.repeat(BYTES),
  'one long token': () => `m v="${'a'.repeat(BYTES)}"`,
  'long strings': () => numbered((at) => `m v="${'\\\\'.repeat(1e6)}" ${at}000000`, 7, '\n'),
});

export const COSTLY_CSV = shapes({
  'many rows': () => `time,a\n${numbered((at) => `${1_700_000_000_000 + at},1`, Infinity, '\n')}`,
  'many columns': () => `time,${numbered((at) => `c${at}`, Infinity)}`,
  '9,000 columns': () =>
    `time,${numbered((at) => `c${at}`, 9000)}\n${numbered((at) => `${1_700_000_000_000 + at}${',1'.repeat(9000)}`, Infinity, '\n')}`,
  'one long line': () => Buffer.alloc(BYTES),
  'empty cells': () => `time,a\n${repeated('', Infinity)}`,
  'bad rows': () => `time,a\n1700000000000,1\n${repeated('x,y', Infinity, '\n')}`,
  'blank lines': () => `time,a\n${'\n'.repeat(BYTES)}`,
  'one long cell': () => `time,a\n1700000000000,"${repeated('""', Infinity, '')}"`,
});

const packedRows = (header, count, rowOf) => gzipSync(`${header}\n${numbered(rowOf, count, '\n')}`);

/** These are small, so that admission lets in many at once, and large when they are unpacked. */
export const PACKED_CSV = shapes({
  'packed text': () => packedRows('time,a', 1100, (at) => `${1_700_000_000_000 + at},€${'x'.repeat(4000)}`),
  'packed devices': () => packedRows('Time,Device,a', 50_000, (at) => `1700000000000,root.bench.d${at},1`),
  'packed workbook': () => {
    const rows = Array.from({ length: 45 }, (_, at) => [1_700_000_000_000 + at, `€${'x'.repeat(190_000)}`]);
    return workbook({ sheet: [['time', 'a'], ...rows] });
  },
});

const timesOf = (rows, step) =>
  new BigInt64Array(rows).map((_, row) => BigInt(1.7e12 + ((row * step) % rows)));
const arrowOf = (columns) => tableToIPC(tableFromArrays(columns), {});

export const COSTLY_ARROW = shapes({
  zeros: () => Buffer.alloc(BYTES),
  ones: () => Buffer.alloc(BYTES, 255),
  'many rows': () => arrowOf({ time: timesOf(900_000, 1), a: new Float64Array(900_000) }),
  'shuffled rows': () => arrowOf({ time: timesOf(900_000, 7919), a: new Float64Array(900_000) }),
  'many columns': () => {
    const columns = Array.from({ length: 9000 }, (_, at) => [`c${at}`, new Float64Array(100)]);
    return arrowOf({ time: timesOf(100, 1), ...Object.fromEntries(columns) });
  },
});
