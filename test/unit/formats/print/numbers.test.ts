import fc from 'fast-check';
import { describe, it } from 'vitest';
import { shortestFloat } from '#gateway/formats/cell-printer.js';
import { printDouble } from '#gateway/formats/print/double.js';
import { printFloat } from '#gateway/formats/print/float.js';
import { checkPrinter, neighbour, printerProperties } from '../json/properties.js';
import { cases } from '../../random.js';

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
const powers = [...range(-1073, 1023).map((e) => 2 ** e), ...range(-323, 308).map((e) => Number(`1e${e}`))];

describe('number printers', () => {
  it.each(Object.entries(printerProperties({ printDouble, printFloat, shortestFloat })))(
    'print %s in their shortest form',
    (_, property) => {
      fc.assert(property, cases(500));
    },
  );

  it('print the doubles around every power of two and ten', () => {
    const values = powers.flatMap((power) => range(-2, 2).map((steps) => neighbour(power, steps)));
    checkPrinter(printDouble, Float64Array.from([...values, ...values.map((value) => -value)]));
  });

  it('print the floats around every power of two and ten', () => {
    const bits = new Int32Array(
      Float32Array.from(powers.filter((power) => power > 1e-44 && power < 2e38)).buffer,
    );
    const near = Int32Array.from([...bits].flatMap((word) => range(word - 2, word + 2)));
    checkPrinter(printFloat, new Float32Array(near.buffer), shortestFloat);
  });

  it('print thousandths, also where their count leaves 32 bits', () => {
    const values = [0, 1e6, 1e7, 2 ** 31, 2 ** 32]
      .flatMap((n) => range(n - 1100, n + 1100))
      .map((n) => n / 1000);
    checkPrinter(printDouble, Float64Array.from(values));
    checkPrinter(printFloat, Float32Array.from(values), shortestFloat);
  });
});
