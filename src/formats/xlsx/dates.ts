import { DAY_MS } from '../time.js';
import { type Archive, overLimit } from './archive.js';

// A workbook stores a date as a number of days. Only the format of its cell tells it from other numbers.

/** A `clock` shows a time of day, and no date. */
export type CellStyle = 'number' | 'date' | 'dateTime' | 'clock';

const MAX_STYLES = 100_000;
const SERIAL_OF_1970 = { 1900: 25_569, 1904: 24_107 };

function builtInStyle(id: number): CellStyle {
  if (id === 22) return 'dateTime';
  if ((id >= 18 && id <= 21) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47) || id === 55 || id === 56)
    return 'clock';
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'number';
}

function styleOfFormat(code: string): CellStyle {
  const tokens = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am\/pm/gi, '');
  const clock = /[hs]/i.test(tokens);
  if (/[yd]/i.test(tokens) || (/m/i.test(tokens) && !clock)) return clock ? 'dateTime' : 'date';
  return clock ? 'clock' : 'number';
}

/** The styles that cells refer to by number. */
export async function readStyles(archive: Archive, path: string): Promise<CellStyle[]> {
  const formats = new Map<number, CellStyle>();
  const styles: CellStyle[] = [];
  let list = '';
  await archive.read(path, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId);
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (name === 'numFmt' && list === 'numFmts') formats.set(id, styleOfFormat(formatCode));
      else if (name === 'xf' && list === 'cellXfs') styles.push(formats.get(id) ?? builtInStyle(id));
      if (styles.length + formats.size > MAX_STYLES) throw overLimit(`${MAX_STYLES} cell styles`);
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return styles;
}

/** A date cell as ISO text, to the millisecond as a spreadsheet shows it. Undefined if it is no date. */
export function printSerial(days: number, style: CellStyle, system: 1900 | 1904): string | undefined {
  if (!(days >= 0 && days < 2_957_003)) return undefined;
  const iso = new Date(Math.round((days - SERIAL_OF_1970[system]) * DAY_MS)).toISOString();
  const clock = iso.slice(11, 23).replace(/\.000$/, '');
  if (days < 1 && (style === 'clock' || system === 1900))
    return Math.round(days * DAY_MS) === DAY_MS ? '24:00:00' : clock;
  if (style === 'clock' && days < 366) return days === 1 ? '24:00:00' : undefined;
  // Before March 1900 spreadsheets disagree with the calendar.
  if (system === 1900 && days < 61) return undefined;
  return style === 'date' && clock === '00:00:00' ? iso.slice(0, 10) : `${iso.slice(0, 10)} ${clock}`;
}
