// What must hold for every list of records. The suite runs a few seeded cases, and fuzz/json.js many.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { GatewayError } from '#gateway/errors/gateway-error.js';
import { parseJson } from '#gateway/formats/json/parse.js';
import { UTC } from '#gateway/formats/time.js';
import { RecordReader } from '#gateway/modules/inserts/records.js';
import { runAtOnce } from '#gateway/runtime/turns.js';

const clock = { precision: 'ms', unit: 'ms', zone: UTC };

// In these, D stands for a device, T for a time, V for a value and Y for a type.
const FORMS = [
  '{"device":D,"time":T,"values":{"a":V,"b":V}}',
  '{ "values" : { "b" : V , "a" : V } ,\n "time" : T }',
  '{"types":{"a":Y},"time":T,"values":{"a":V},"device":D}',
  '{"time":T,"values":{"b":V,"2":V,"1":V},"types":null}',
  '{"time":T,"values":{"é\\"":V,"__proto__":V}}',
  '{"time":T,"values":{"a":{"x":V},"b":V}}',
  '{"time":T,"values":{}}',
  '{"device":["root",D],"time":T,"values":{"a":V}}',
];
const BAD_FORMS = ['{"time":T,"values":V}', '{"values":{"a":V},"more":V}', '{}', 'V'];
const CHOICES = {
  D: ['"root.a"', '"root.温度"', `"root.${'x'.repeat(70)}"`, 'null'],
  T: ['1', '-5', '1700000000000', '9007199254740993', '"2024-02-29T12:00:00Z"'],
  V: [
    '0',
    '-0',
    '21.375',
    '1e400',
    '0.30000000000000004',
    '9007199254740993',
    'null',
    'true',
    '"a\\"}"',
    '[1]',
    '{}',
  ],
  Y: ['"DOUBLE"', '"DOUBLE"', '"DOUBLE"', '"INT32"'],
};
const BAD_CHOICES = ['"x"', '1.5', 'null', `"${'y'.repeat(2000)}"`];

const draws = fc.infiniteStream(fc.noBias(fc.nat(9999)));
const runs = fc.array(fc.tuple(fc.nat(999), fc.integer({ min: 1, max: 9 })), { maxLength: 4 });

function bodyOf(list, stream, hasFaults) {
  const draw = () => stream.next().value;
  const pick = (items) => items[draw() % items.length];
  const forms = hasFaults ? [...FORMS, ...BAD_FORMS] : FORMS.slice(0, -1);
  const fill = (letter) => pick(hasFaults && draw() % 20 === 0 ? BAD_CHOICES : CHOICES[letter]);
  const records = list.flatMap(([form, length]) =>
    Array.from({ length }, () => forms[form % forms.length].replace(/[DTVY]/g, fill)),
  );
  return [...Buffer.from(`{"device":"root.z","records":[${records.join(pick([',', ' ,\n ']))}]}`)];
}

/** The records of a body, or its error. */
function read(bytes, recordsKey) {
  try {
    const { records: list = [], device } = parseJson(Buffer.from(bytes), 32, recordsKey);
    const { records } = runAtOnce(new RecordReader(clock).readMany({ records: list, device }));
    return Array.from(records.entries(), ({ record, device, shape }) => ({
      device,
      shape,
      time: records.timeOf(record),
      values: shape.names.map((_, at) => records.valueAt(record, at)),
    }));
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    return [error.code, error.message, error.errors];
  }
}

const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(1), fc.constantFrom(...Buffer.from('",:{}[] 0.e-\\n')));

export const recordProperties = {
  'like records are read as plain ones are': fc.property(
    runs,
    draws,
    fc.boolean(),
    (list, stream, hasFaults) => {
      const bytes = bodyOf(list, stream, hasFaults);
      assert.deepEqual(read(bytes, 'records'), read(bytes));
    },
  ),

  'damaged like records fail as plain ones do': fc.property(
    runs,
    draws,
    edit,
    (list, stream, [at, cut, byte]) => {
      const bytes = bodyOf(list, stream, false);
      bytes.splice(at % bytes.length, cut, byte);
      assert.deepEqual(read(bytes, 'records'), read(bytes));
    },
  ),
};
