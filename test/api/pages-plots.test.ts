import { execFileSync } from 'node:child_process';
import { buildClientSchema, getIntrospectionQuery, parse, validate } from 'graphql';
import { beforeAll, describe, expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';
import { eventually, hasChromium, PHONE } from '../support/browser.js';
import {
  captionOf,
  enter,
  explore,
  labelsOf,
  panelOf,
  piecesOf,
  press,
  readWith,
} from '../support/explorer.js';

const START = Date.UTC(2025, 0, 1);
const THINNED = '20,000 points, thinned';
const SPIKE = 12_345;

const write = (device, timestamps, columns, dataTypes) =>
  api.ok('/v1/insert/tablet', {
    device,
    timestamps,
    measurements: Object.keys(columns),
    values: Object.values(columns),
    dataTypes,
  });

async function copied(page, name) {
  await press(page, `Copy ${name}`);
  await page.getByRole('region', { name }).getByText('Copied.').waitFor();
  return page.evaluate('navigator.clipboard.readText()');
}

describe.runIf(hasChromium)("the explorer's plots", () => {
  const device = uniquePath();
  const [level, alarm, gappy, note] = ['level', 'select', 'gappy', 'note'].map((name) => `${device}.${name}`);

  beforeAll(async () => {
    const seconds = Array.from({ length: 20_000 }, (_, at) => at);
    await write(
      device,
      seconds.map((at) => START + at * 1000),
      {
        level: seconds.map((at) => (at === SPIKE ? 1000 : at % 10)),
        select: seconds.map((at) => at === 7),
        gappy: seconds.map((at) => ['NaN', 'Infinity', 50][at] ?? 1),
        note: seconds.map((at) => `note ${at}`),
      },
      ['DOUBLE', 'BOOLEAN', 'FLOAT', 'TEXT'],
    );
  });

  test('keep a single spike among many points, of any type', async () => {
    const page = await explore(api, { series: [level, alarm, gappy, note] });
    for (const path of [level, alarm, gappy]) await captionOf(panelOf(page, path)).toBe(THINNED);
    await labelsOf(panelOf(page, level)).toContain('1000');
    await labelsOf(panelOf(page, gappy)).toContain('40');
    expect(await readWith(panelOf(page, alarm), 'Home', 'ArrowRight')).toBe('2025-01-01 00:00:07 true');
    await page.getByLabel('Time range').focus();
    await captionOf(panelOf(page, note)).toBe('newest 100 of 20,000 values');
    const values = await panelOf(page, note).getByRole('cell').allTextContents();
    expect([values.length, values[0], values[99]]).toEqual([100, 'note 19999', 'note 19900']);
  });

  test('zoom down to the points by mouse and keyboard, and back', async () => {
    const page = await explore(api, { series: [level, alarm] });
    const panel = panelOf(page, level);
    await labelsOf(panel).toContain('01:00');
    const { x, y, width } = await panel.getByRole('img').boundingBox();
    await page.mouse.move(x + width * 0.59, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.64, y + 20, { steps: 4 });
    await page.mouse.up();
    await page.mouse.move(0, 0);
    await captionOf(panel).toMatch(/^1,[01]\d\d points$/);
    await labelsOf(panel).toEqual(expect.arrayContaining(['03:26', '1000']));
    await labelsOf(panelOf(page, alarm)).toContain('03:26');

    await enter(page, 'From', '2025-01-01 03:25:45');
    await enter(page, 'To', '2025-01-01 03:25:53');
    await captionOf(panel).toBe('8 points');
    expect(await readWith(panel, 'Home')).toBe('2025-01-01 03:25:45 1000');
    await press(page, 'Zoom in');
    await captionOf(panel).toBe('4 points');
    await page.goBack();
    await captionOf(panel).toBe('8 points');
    await page.reload();
    await captionOf(panel).toBe('8 points');

    await enter(page, 'From', '2025-02-30');
    expect(await page.getByLabel('From').evaluate((input) => input.validationMessage)).toMatch(
      /^Write a time/,
    );
    await page.getByLabel('Time range').selectOption('Last hour');
    await panel.getByText('No points in this range').waitFor();
    await page.getByLabel('Time range').selectOption('All data');
    await captionOf(panel).toBe(THINNED);
  });

  test('show extreme values exactly, and say why a panel is empty', async () => {
    const odd = uniquePath();
    const columns = { count: [2n ** 63n - 1n, 2n ** 63n - 2n], vast: [1.7e308, -1.7e308] };
    await write(odd, [-1, 1], columns, ['INT64', 'DOUBLE']);
    await api.ok('/v1/timeseries', { path: `${odd}.unused`, dataType: 'INT32' });
    const paths = ['unused', 'gone', 'count', 'vast'].map((name) => `${odd}.${name}`);
    const page = await explore(api, { series: paths });
    const [unused, gone, count, vast] = paths.map((path) => panelOf(page, path));
    await captionOf(count).toBe('2 points');
    expect(await readWith(count, 'Home')).toBe('1969-12-31 23:59:59.999 9223372036854775807');
    await labelsOf(vast).toContain('-1e+308');
    await unused.getByText('No points in this range').waitFor();
    expect(await gone.getByRole('alert').textContent()).toContain('There is no series');
  });

  test('follow new points, and catch up after the stream was down', async () => {
    const sensor = uniquePath();
    const now = Date.now();
    await write(sensor, [now - 2000], { n: [1], text: ['first'] });
    const page = await explore(api, { series: [`${sensor}.n`, `${sensor}.text`], last: 'hour' });
    const panel = panelOf(page, `${sensor}.n`);
    await captionOf(panel).toBe('1 point');
    await page.route('**/v1/query/live?*', (route) => route.abort());
    await press(page, 'Live');
    await page.getByText('The gateway does not answer. Trying again…').waitFor();
    await write(sensor, [now - 1000], { n: [2] });
    await page.unrouteAll();
    await captionOf(panel).toBe('2 points');
    await page.getByText('Trying again').waitFor({ state: 'hidden' });

    await write(sensor, [now], { n: [3], text: ['second'] });
    await captionOf(panel).toBe('3 points');
    await page.getByRole('cell', { name: 'second' }).waitFor();
    const burst = Array.from({ length: 5000 }, (_, at) => now + 1 + at);
    await write(sensor, burst, { n: burst.map(() => 4) });
    await captionOf(panel).toBe('thinned');
    await write(sensor, [now + 6000], { n: [900] });
    await labelsOf(panel).toContain('800');

    const streams = await api.metric('subscriptions');
    await press(page, 'Live');
    await eventually(() => api.metric('subscriptions')).toBe(streams - 1);
  });

  test('are copied as requests that run, whatever the names, and hold no password', async () => {
    const user = await api.createUser(`READ ON ${device}.**`);
    const name = `it's "$HOME" \\ & \`a.b\``;
    const path = `${device}.\`${name.replaceAll('`', '``')}\``;
    await write(device, [START, START + 1000], { [name]: [1.5, 2.5] });
    const page = await explore(
      user,
      { series: [path] },
      {
        permissions: ['clipboard-read', 'clipboard-write'],
      },
    );

    async function runBoth() {
      await press(page, 'Copy as…');
      const [curl, graphql] = [await copied(page, 'curl'), await copied(page, 'GraphQL')];
      await page.keyboard.press('Escape');
      expect(curl + graphql).not.toContain(user.password);
      expect(curl + graphql).not.toContain(user.authorization.slice('Basic '.length));
      // In place of typing the password at curl's prompt.
      const command = curl.replace(`-u '${user.username}'`, `-sf -u '${user.username}:${user.password}'`);
      const { rows } = JSON.parse(execFileSync('bash', ['-c', command]));
      expect(Object.values(await user.data(graphql))[0].rows).toEqual(rows);
      return rows;
    }

    await captionOf(panelOf(page, path)).toBe('2 points');
    expect(await runBoth()).toEqual([
      [START, 1.5],
      [START + 1000, 2.5],
    ]);
    for (const other of [level, alarm]) await page.getByTitle(other, { exact: true }).click();
    await captionOf(panelOf(page, level)).toBe(THINNED);
    await captionOf(panelOf(page, alarm)).toBe(THINNED);
    const thinned = await runBoth();
    expect(thinned.length).toBeLessThan(4000);
    expect(thinned.find(([time]) => time === START + SPIKE * 1000)).toContain(1000);

    await press(page, 'Live');
    await press(page, 'Copy as…');
    const schema = buildClientSchema(await api.data(getIntrospectionQuery()));
    const subscription = await copied(page, 'GraphQL');
    expect(subscription).toMatch(/^subscription/);
    expect(validate(schema, parse(subscription))).toEqual([]);
    const url = execFileSync('bash', ['-c', `curl() { echo "$4"; }; ${await copied(page, 'curl')}`]);
    expect(new URL(url).pathname).toBe('/v1/query/live');
    expect(new URL(url).searchParams.getAll('paths')).toEqual([path, level, alarm]);
  });

  test('share one plot, show local time and outages, and come back from the URL', async () => {
    const meter = uniquePath();
    const hours = Array.from({ length: 5000 }, (_, at) => at).filter((at) => at < 2000 || at >= 2000 + 168);
    await write(
      meter,
      hours.map((at) => START + at * 3_600_000),
      { a: hours.map((at) => at % 24), b: hours.map(() => 100) },
    );
    const page = await explore(api, { series: [`${meter}.a`, `${meter}.b`] }, { timezoneId: 'Asia/Kolkata' });
    await piecesOf(panelOf(page, `${meter}.a`)).toEqual([2]);
    expect(await readWith(panelOf(page, `${meter}.a`), 'Home')).toBe('2025-01-01 05:30:00 0');
    await press(page, 'One plot');
    await enter(page, 'From', '2025-03-20');
    await enter(page, 'To', '2025-04-05');
    await page.getByLabel('Time zone').selectOption('UTC');
    await page.reload();
    const combined = panelOf(page, 'Combined plot');
    await piecesOf(combined).toEqual([2, 2]);
    expect(await page.getByLabel('From').inputValue()).toBe('2025-03-19 18:30:00');
    await combined.getByRole('img').press('Home');
    await eventually(() => combined.locator('output').allTextContents()).toEqual([
      '2025-03-19 19:00:00 19',
      '2025-03-19 19:00:00 100',
    ]);
  });

  test('start in the upper half of a phone, with whole times', async () => {
    const page = await explore(api, { series: [level, note] }, PHONE);
    await captionOf(panelOf(page, level)).toBe(THINNED);
    expect((await panelOf(page, level).boundingBox()).y).toBeLessThan(667 / 3);
    const overflow = (node) => node.scrollWidth - node.clientWidth;
    for (const part of [page.locator('html'), page.locator('main'), page.getByLabel('To', { exact: true })])
      expect(await part.evaluate(overflow)).toBe(0);
    await press(page, 'Browse data');
    await page.getByLabel('Search series').fill(alarm);
    await page.locator('#matches').getByRole('checkbox').check();
    await press(page, 'Show the plots (3)');
    await panelOf(page, alarm).getByText('true').waitFor();
  });
});
