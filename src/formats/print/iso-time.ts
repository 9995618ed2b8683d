import { type Clock, formatIsoTime } from '../time.js';
import type { ByteSink } from './byte-sink.js';
import { NUMBER_ROOM, POINT, printAscii, printPadded } from './digits.js';
import { Int64Words, printSixDigits } from './int64.js';

const COLON = 0x3a;
const DAY_SECONDS = 86_400;
/** Well before the year 10000, where times are no longer printed as dates. */
const MAX_SECONDS = 250e9;
const PER_SECOND = { ms: 1e3, us: 1e6, ns: 1e9 };

/** Prints as `formatIsoTime`, which it asks only when the date or the UTC offset changes. */
export function isoTimePrinter(sink: ByteSink, times: BigInt64Array, clock: Clock): (row: number) => void {
  const words = new Int64Words(times);
  const perSecond = PER_SECOND[clock.precision];
  const known = { day: NaN, offset: NaN, date: '', zone: '' };

  return (row) => {
    const negative = words.split(row);
    const { millions, units } = words;
    const seconds = Math.floor(
      perSecond === 1e3 ? millions * 1e3 + units / 1e3 : millions / (perSecond / 1e6),
    );
    if (negative || seconds > MAX_SECONDS) {
      sink.text(formatIsoTime(times[row], clock));
      return;
    }
    const offset = Math.trunc(clock.zone.offsetMs(seconds * 1000) / 60_000);
    const wall = seconds + offset * 60;
    const day = Math.floor(wall / DAY_SECONDS);
    if (day !== known.day || offset !== known.offset) {
      const text = formatIsoTime(times[row], clock);
      known.day = day;
      known.offset = offset;
      known.date = text.slice(0, 11);
      known.zone = text.slice(offset === 0 ? -1 : -6);
    }

    sink.reserve(NUMBER_ROOM);
    const { view } = sink;
    const second = (wall - day * DAY_SECONDS) | 0;
    let at = printPadded(view, printAscii(view, sink.at, known.date), (second / 3600) | 0, 2);
    view.setUint8(at, COLON);
    at = printPadded(view, at + 1, ((second / 60) | 0) % 60, 2);
    view.setUint8(at, COLON);
    at = printPadded(view, at + 1, second % 60, 2);
    view.setUint8(at++, POINT);
    if (perSecond === 1e9) at = printPadded(view, at, (millions - seconds * 1000) | 0, 3);
    at = perSecond === 1e3 ? printPadded(view, at, units % 1000, 3) : printSixDigits(view, at, units);
    sink.at = printAscii(view, at, known.zone);
  };
}
