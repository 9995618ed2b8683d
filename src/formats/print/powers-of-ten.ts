/** The powers of ten that a double holds exactly. */
export const EXACT_POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Within this range of exponents, no step of `productError` overflows or underflows for 18 digits. */
export const MAX_POWER = 270;

/** 10^e is `POWERS[MAX_POWER + e]` plus the same entry of `POWER_ERRORS`, to about 104 bits. */
export const POWERS = new Float64Array(2 * MAX_POWER + 1);
const POWER_ERRORS = new Float64Array(POWERS.length);

for (let exponent = -MAX_POWER; exponent <= MAX_POWER; exponent++) {
  const power = 10n ** BigInt(Math.abs(exponent));
  // A negative power is scaled by 2^shift to an integer of at least 110 bits.
  const shift = exponent < 0 ? 112 + Math.ceil(-exponent * Math.log2(10)) : 0;
  const scaled = exponent < 0 ? (1n << BigInt(shift)) / power : power;
  const scale = Number(1n << BigInt(shift));
  POWERS[MAX_POWER + exponent] = Number(scaled) / scale;
  POWER_ERRORS[MAX_POWER + exponent] = Number(scaled - BigInt(Number(scaled))) / scale;
}

const SPLITTER = 2 ** 27 + 1;

/** What `value * POWERS[index]` lacks of the true product, by Dekker's exact multiplication. */
export function productError(value: number, index: number): number {
  const power = POWERS[index];
  const valueHigh = value * SPLITTER - (value * SPLITTER - value);
  const powerHigh = power * SPLITTER - (power * SPLITTER - power);
  const valueLow = value - valueHigh;
  const powerLow = power - powerHigh;
  const rounding =
    valueHigh * powerHigh - value * power + valueHigh * powerLow + valueLow * powerHigh + valueLow * powerLow;
  return rounding + value * POWER_ERRORS[index];
}
