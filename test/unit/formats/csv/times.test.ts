import { expect, test } from 'vitest';
import { answered, questionAbout, read } from './read.js';

const file = (times, heading = 'time') => `${heading};v\n${times.map((time) => `${time};1\n`).join('')}`;
const timesOf = async (times, options = {}, heading = 'time') => {
  const result = await read(file(times, heading), options);
  expect(result.errors).toEqual([]);
  return result.times.map((time) => new Date(time).toISOString().replace(/(?::00)?\.000Z|Z/, ''));
};

test.each([
  '2024-01-31T13:45:00Z',
  '2024-01-31 13:45',
  '2024-01-31 14:45:00 +0100',
  '2024-01-31 13:45:00.000000000 +0000 UTC',
  '2024-01-31T08:45-05',
  '2024/1/31 13:45:00,000',
  '2024年1月31日 13:45',
  '31.01.2024 13.45.00',
  '31/01/2024, 13:45',
  '1/31/24 1:45 PM',
  '31-Jan-24 13:45',
  'Wed, 31 Jan 2024 13:45:00 GMT',
  'January 31st, 2024 at 1:45 p.m.',
  '20240131T134500Z',
  '1706708700000',
  '1706708700000.0',
])('reads %s', async (text) => {
  expect(await timesOf([text])).toEqual(['2024-01-31T13:45']);
});

test.each([
  ['1/31/2024 12:05 AM', {}, 'time', '2024-01-31T00:05'],
  ['2024-01-31 24:00', {}, 'time', '2024-02-01T00:00'],
  ['05/05/2024', {}, 'time', '2024-05-05T00:00'],
  ['03/04/2024', { dateOrder: 'mdy' }, 'time', '2024-03-04T00:00'],
  ['03/04/2024', {}, 'Date (dd/mm/yyyy)', '2024-04-03T00:00'],
  ['1706708700.25', { precision: 's' }, 'time', '2024-01-31T13:45:00.250'],
  ['1706708700', {}, 'Time [s]', '2024-01-31T13:45'],
  ['1706708700', { precision: 'ms' }, 'time', '1970-01-20T18:05:08.700'],
  ['45322,57292', { timeFormat: 'excel' }, 'time', '2024-01-31T13:45'],
  ['202401311345', { timeFormat: 'compact' }, 'time', '2024-01-31T13:45'],
  ['2024-01-31 13:45', { timeZone: 'Asia/Tokyo' }, 'time', '2024-01-31T04:45'],
  ['2024-01-31 13:45', {}, 'Date Time, GMT-05:00', '2024-01-31T18:45'],
])('reads %s with %o under %s', async (text, options, heading, time) => {
  expect(await timesOf([text], options, heading)).toEqual([time]);
});

test.each([
  [['03/04/2024'], 'time', /line 2.*dateOrder/],
  [['13/01/24'], 'time', /dateOrder to dmy or ymd/],
  [['13/01/2024', '01/13/2024'], 'time', /"01\/13\/2024".*dateOrder/],
  [['1706708700000', '1706708700'], 'time', /line 3.*precision=s/],
  [['1706708700000000000'], 'time', /precision=ns/],
  [['0.5'], 'time', /set precision/],
  [['45322'], 'time', /timeFormat=excel/],
  [['202401311345'], 'time', /timeFormat=compact/],
  [['2024-01-31 13:45'], 'Time (CST)', /timeZone/],
  [['2024-01-31 13:45'], 'Time (UTC+5.5)', /timeZone/],
])('asks about %o under %s', async (times, heading, question) => {
  await expect(read(file(times, heading))).rejects.toThrow(question);
});

test.each([
  '2023-02-29',
  '2024-01-31 13:60',
  '2024-01-31 13:45 PM',
  '2024-01-31 13:45.50',
  '2024-01-31 13:45:00.0001',
  '1.7E+12',
  '',
])('%j is a bad row', async (text) => {
  expect(await read(file(['2024-01-01', text]))).toMatchObject({ rows: 1, errors: [{ line: 3, column: 1 }] });
});

test('a later date settles the order of earlier ones', async () => {
  expect(await timesOf(['03/04/2024', '13/04/2024'])).toEqual(['2024-04-03T00:00', '2024-04-13T00:00']);
  expect(await timesOf(['03.04.2024', '03.13.2024'])).toEqual(['2024-03-04T00:00', '2024-03-13T00:00']);
});

test(
  'dots mean day first, with a warning, until a later portion contradicts it',
  { tags: 'large' },
  async () => {
    expect((await read(file(['03.04.2024']))).warnings).toEqual([expect.stringContaining('day first')]);
    await expect(read(file([...Array(170_000).fill('03.04.2024'), '03.13.2024']))).rejects.toThrow(
      /"03.13.2024".*read day first/,
    );
  },
);

test('repeatedTime picks the instant of a time that clocks repeat', async () => {
  const night = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'].map((time) => `2024-10-27 ${time}`);
  const clocks = async (repeatedTime) =>
    (await timesOf(night, { timeZone: 'Europe/Berlin', repeatedTime }))
      .map((time) => time.slice(11))
      .join(' ');
  expect(await clocks('order')).toBe('23:30 00:00 00:30 01:00 01:30 02:00');
  expect(await clocks('earlier')).toBe('23:30 00:00 00:30 00:00 00:30 02:00');
  expect(await clocks('later')).toBe('23:30 01:00 01:30 01:00 01:30 02:00');
  const backwards = await read(file(night.toReversed()), {
    timeZone: 'Europe/Berlin',
    repeatedTime: 'order',
  });
  expect(backwards).toMatchObject({ rows: 2, skipped: 4 });
});

test.each([
  'Date,Time,v\n31/01/2024,13:45,1\n31/01/2024,13:46,2\n',
  'Datum;v;Beginn\n31.01.2024;1;13:45\n31.01.2024;2;13:46\n',
  'date,time,v\n20240131,13:45,1\n20240131,13:46,2\n',
])('joins a column of dates and one of times of day (%#)', async (text) => {
  const { times, columns } = await read(text);
  expect({ times, columns }).toEqual({ times: [1706708700000, 1706708760000], columns: { v: [1, 2] } });
});

test('a time of day beside dates that do not repeat is a value', async () => {
  expect((await read('date,sunrise\n2024-01-01,08:17\n2024-01-02,08:16\n')).columns).toEqual({
    sunrise: ['08:17', '08:16'],
  });
});

test.each(['1970-01-01 00:00', '1969-12-31 19:00', '2262-04-11 00:00', '9999-12-31 23:59'])(
  'the date %s among recent ones is asked about',
  async (odd) => {
    const text = file([odd, '2024-01-31 12:00']);
    const recent = Date.parse('2024-01-31T12:00Z');
    expect(await questionAbout(text)).toMatchObject({ option: 'keepOddTimes' });
    expect((await answered(text, 0)).times).toEqual([Date.parse(`${odd}Z`), recent]);
    expect(await answered(text, 1)).toMatchObject({ times: [recent], rows: 1, errors: [{ line: 2 }] });
  },
);

test('dates in 1970 get their warning beside a skipped one', async () => {
  expect(await read(file(['1970-01-01', '9999-12-31']), { onError: 'skip' })).toMatchObject({
    times: [0],
    warnings: [expect.stringContaining('Dates in 1970')],
  });
});

test.each([
  [['1960-01-01', '1970-01-01', '2020-01-01'], []],
  [['1970-01-01', '1980-01-01', '2020-01-01'], []],
  [['2020-01-01', '2150-01-01', '2300-01-01'], []],
  [['1970-01-01', '1970-01-02'], [expect.stringContaining('Dates in 1970')]],
])('the dates %j are stored without a question', async (times, warnings) => {
  expect(await read(file(times))).toMatchObject({ rows: times.length, errors: [], warnings });
});
