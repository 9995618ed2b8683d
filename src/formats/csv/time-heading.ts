import { Refusal, show } from '../../errors/faults.js';
import type { TimeUnit } from '../../iotdb/data-types.js';
import { Doubt } from '../import/questions.js';
import { readTimeZone, type TimeZone } from '../time.js';
import { DATE_ORDERS, type DateOrder } from './options.js';

// A heading such as "Date (dd/mm/yyyy) UTC+8" or "time [s]" says how its times are written.

/** What each abbreviation most often means. Files use one for local time as well as for a fixed offset. */
const ABBREVIATIONS: [names: string, zones: string][] = [
  ['CET MEZ', 'Europe/Berlin +01:00'],
  ['CEST MESZ', 'Europe/Berlin +02:00'],
  ['EET', 'Europe/Helsinki +02:00'],
  ['EEST', 'Europe/Helsinki +03:00'],
  ['BST', 'Europe/London +01:00'],
  ['MSK', 'Europe/Moscow'],
  ['EST', '-05:00 America/New_York'],
  ['EDT EPT', 'America/New_York -04:00'],
  ['CST', '-06:00 America/Chicago Asia/Shanghai'],
  ['CDT CPT', 'America/Chicago -05:00'],
  ['MST', '-07:00 America/Denver'],
  ['MDT', 'America/Denver -06:00'],
  ['PST', '-08:00 America/Los_Angeles'],
  ['PDT', 'America/Los_Angeles -07:00'],
  ['AKST AKDT', 'America/Anchorage -09:00'],
  ['HST', 'Pacific/Honolulu'],
  ['IST', 'Asia/Kolkata Europe/Dublin Asia/Jerusalem'],
  ['JST KST', '+09:00'],
  ['SGT HKT AWST', '+08:00'],
  ['AEST AEDT', 'Australia/Sydney +10:00'],
  ['NZST NZDT', 'Pacific/Auckland +12:00'],
];
const KNOWN = ABBREVIATIONS.map(([names]) => names.replaceAll(' ', '|')).join('|');

const UNIT =
  /[[( _](s|secs?|seconds|ms|millis(?:econds)?|[uµμ]s|micros(?:econds)?|ns|nanos(?:econds)?)[\])]?$/i;
const UTC_OFFSET = /(?<![a-z])(?:UTC|GMT)(?:\s?([-+])(\d\d?):?(\d\d)?)?(?![a-z]|\s?[-+−]|[.,]?\d)/i;
const BARE_OFFSET = /[[( ]([-+])(\d\d):?(\d\d)(?!\d)/;
const REGION = /(?:[[(]|\b(?=(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)\/))([a-z]+\/[\w/-]+)/i;
const ABBREVIATION = new RegExp(
  String.raw`[[(]([A-Z]{2,3}T|(?:UTC|GMT)[^\])]+)[\])]|(?<![A-Za-z])(${KNOWN})(?![A-Za-z])|_(${KNOWN.toLowerCase()})\b|((?:UTC|GMT) ?[-+−]\S+)`,
);
const ORDER = /\b([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*\b/i;
const ZONE_ALONE = new RegExp(`^(?:UTC|GMT|LST|${KNOWN})$`, 'i');

export function isZoneName(heading: string): boolean {
  return ZONE_ALONE.test(heading);
}

export function unitIn(heading: string): TimeUnit | undefined {
  const word = UNIT.exec(heading)?.[1].toLowerCase();
  if (word === undefined) return undefined;
  return /^(?:ms|milli)/.test(word) ? 'ms' : word.startsWith('s') ? 's' : word.startsWith('n') ? 'ns' : 'us';
}

export function orderIn(heading: string): DateOrder | undefined {
  const order = ORDER.exec(heading)?.slice(1).join('').toLowerCase();
  return DATE_ORDERS.find((known) => known === order);
}

/** The zone that a heading names, or the question to ask if it could mean several. */
export function zoneIn(heading: string): TimeZone | Doubt | undefined {
  const offset: (string | undefined)[] | null = UTC_OFFSET.exec(heading) ?? BARE_OFFSET.exec(heading);
  const [, sign, hours = '', minutes = '00'] = offset ?? [];
  const name = offset
    ? sign
      ? `${sign}${hours.padStart(2, '0')}:${minutes}`
      : 'UTC'
    : REGION.exec(heading)?.[1];
  const zone = name === undefined ? undefined : readTimeZone(name);
  if (zone && !(zone instanceof Refusal)) return zone;
  const abbreviation = ABBREVIATION.exec(heading)?.slice(1).find(Boolean);
  if (abbreviation === undefined) return undefined;
  const zones = ABBREVIATIONS.find(([names]) => names.split(' ').includes(abbreviation.toUpperCase()))?.[1];
  return new Doubt(
    `the header gives the zone as ${show(abbreviation)}, which can mean several`,
    `set timeZone to a name or an offset, such as ${zones?.replaceAll(' ', ' or ') ?? 'Europe/Berlin or +01:00'}`,
    'timeZone',
    zones?.split(' ').map((timeZone) => ({ label: timeZone, options: { timeZone } })),
  );
}
