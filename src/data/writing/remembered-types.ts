// Another client may drop a series and create it with another type at any time, so a remembered type may be
// out of date. This file says when that does no harm, and a write therefore needs no lookup.
import type { Cell, Column } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { DataContext } from '../data-context.js';
import { wordsOf } from '../../runtime/zeros.js';

const FLOAT_INTEGERS = 2 ** 24;
const DOUBLE_INTEGERS = 2n ** 53n;

/** Whether a series that has become TEXT would take numbers in silence, and the gateway has to prevent that. */
function guardsAgainstText({ client, settings }: DataContext): boolean {
  return client.server.capabilities.castsToText && !settings.trustSeriesTypes;
}

/**
 * Whether values may be sent as their remembered type, unless they `mayBeRounded`. If the series has changed,
 * the server must then refuse them or store them exactly. If it is gone, the server must create the series
 * that they would create anyway, which is one of their `natural` type.
 */
export function isSafeWithoutLookup(
  ctx: DataContext,
  remembered: DataType | undefined,
  natural: DataType | undefined,
  stated: boolean,
): boolean {
  if (remembered !== natural) return false;
  const isText = natural === 'TEXT' || natural === 'STRING';
  if (!isText && guardsAgainstText(ctx)) return false;
  // Text might be base64 for a BLOB by now, and a FLOAT might have had more digits to give a DOUBLE.
  return stated || !(isText || natural === 'FLOAT');
}

/** Whether the server would round this integer in silence, if its series had become FLOAT or DOUBLE. */
export function mayBeRounded(type: DataType, cell: Cell): boolean {
  if (typeof cell === 'bigint') return cell > DOUBLE_INTEGERS || cell < -DOUBLE_INTEGERS;
  return type === 'INT32' && Math.abs(cell as number) > FLOAT_INTEGERS;
}

export function anyMayBeRounded({ type, values }: Column): boolean {
  if (type === 'INT32') {
    for (let row = 0; row < values.length; row++) if (mayBeRounded(type, values[row])) return true;
  } else if (type === 'INT64' || type === 'TIMESTAMP') {
    // The upper half of a value tells for nearly all of them, and reading it makes no bigint.
    const halves = wordsOf(values);
    for (let row = 0; row < values.length; row++)
      if (Math.abs(halves[2 * row + 1]) >= 2 ** 21 && mayBeRounded(type, values[row])) return true;
  }
  return false;
}
