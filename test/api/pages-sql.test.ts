import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';
import { eventually, hasChromium, PHONE } from '../support/browser.js';
import { createPumps, explore, panelOf, piecesOf, press } from '../support/explorer.js';

const editorOf = (page) => page.getByRole('textbox', { name: 'SQL' });

async function write(page, text) {
  await editorOf(page).press('Control+a');
  await page.keyboard.insertText(text);
}

async function run(page, sql) {
  await write(page, sql);
  await page.keyboard.press('Control+Enter');
}

/** Asks for completions at the `|` of a text, and takes the one with a label. */
async function complete(page, marked, label) {
  await write(page, marked.replace('|', ''));
  for (let left = marked.split('|')[1].length; left > 0; left--) await page.keyboard.press('ArrowLeft');
  await page.keyboard.press('Control+Space');
  await page.getByRole('listbox').getByRole('option', { name: label }).click();
  return editorOf(page).textContent();
}

const faultOf = (page) => eventually(() => page.locator('.cm-fault').allTextContents());

describe.runIf(hasChromium)('the SQL page', () => {
  test('shows 100,000 exact rows, plots and downloads them, and restores them from the URL', async () => {
    const device = uniquePath();
    const timestamps = Array.from({ length: 100_000 }, (_, at) => at);
    const values = [timestamps.map((at) => 2n ** 63n - 100_000n + BigInt(at))];
    await api.ok('/v1/insert/tablet', {
      device,
      measurements: ['n'],
      dataTypes: ['INT64'],
      timestamps,
      values,
    });
    const page = await explore(api, { page: 'sql' }, { timezoneId: 'Europe/Berlin' });
    await run(page, `SHOW VERSION;\nSELECT n FROM ${device};`);
    await page.getByText(/^100,000 rows in/).waitFor();
    await page.getByRole('grid').press('Control+End');
    await eventually(async () => (await page.getByRole('gridcell').allTextContents()).slice(-2)).toEqual([
      '1970-01-01T01:01:39.999+01:00',
      '9223372036854775807',
    ]);
    expect(await page.getByRole('row').count()).toBeLessThan(50);
    expect(await page.locator('.cell').textContent()).toBe(`Row 100,000, ${device}.n 9223372036854775807`);

    const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
    const lines = readFileSync(await file.path(), 'utf8')
      .trim()
      .split(/\r?\n/);
    expect([lines.length, lines.at(-1)]).toEqual([
      100_001,
      '1970-01-01T01:01:39.999+01:00,9223372036854775807',
    ]);

    await press(page, 'Plot');
    await page.reload();
    await panelOf(page, 'Plot of the result').getByText('100,000 points').waitFor();
    expect(await editorOf(page).textContent()).toBe(`SELECT n FROM ${device}`);
  });

  test('asks before a change, never runs one from a link, and keeps a history without passwords', async () => {
    const device = uniquePath();
    const sql = `INSERT INTO ${device}(time, n) VALUES (1, 2.5)`;
    const page = await explore(api, { page: 'sql', sql }, PHONE);
    await page.getByText('The statement was not run.').waitFor();
    expect(await page.getByRole('dialog').count()).toBe(0);
    await press(page, 'Run');
    await page.getByRole('dialog').getByText(sql).waitFor();
    // The safe answer has the focus.
    await page.keyboard.press('Enter');
    expect(await api.rows(`${device}.n`)).toEqual([]);
    await press(page, 'Run');
    await press(page, 'Run it');
    await page.getByText(/^Done in/).waitFor();
    expect(await api.rows(`${device}.n`)).toEqual([[1, 2.5]]);

    await run(page, `CREATE USER ${uniqueName()} 'do-not-keep'`);
    await page.getByRole('dialog').getByRole('button', { name: 'Cancel' }).click();
    expect(await page.evaluate('JSON.stringify([localStorage, location.href])')).not.toContain('do-not-keep');
    await write(page, 'SHOW VERSION');
    await press(page, 'History');
    await page.getByRole('button', { name: sql }).click();
    expect(await page.locator('.cm-line').allTextContents()).toEqual(['SHOW VERSION;', '', sql]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  });

  test('completes paths, marks the place of an error, and cancels', async () => {
    const device = uniquePath();
    await api.ok('/v1/insert/record', { device, time: 1, values: { 'flow rate': 1, speed: 2 } });
    const page = await explore(api, { page: 'sql' });
    expect(await complete(page, `SELECT * FROM ${device.slice(0, -2)}|`, device.split('.')[2])).toBe(
      `SELECT * FROM ${device}`,
    );
    await write(page, `SELECT * FROM ${device}.s`);
    await page.keyboard.press('Control+Space');
    await eventually(() => page.locator('.cm-completionLabel').allTextContents()).toEqual(['speed']);
    expect(await complete(page, `SELECT fl| FROM ${device}`, 'flow rate')).toBe(
      `SELECT \`flow rate\` FROM ${device}`,
    );

    await run(page, `SHOW VERSION;\nSELECT speed -- a comment\nFROM ${device} LIMIT many`);
    await faultOf(page).toEqual(['many']);
    expect(await page.getByRole('alert').textContent()).toContain('many');

    await page.route('**/v1/sql/query?*', () => undefined);
    await run(page, 'SHOW VERSION');
    await Promise.all([
      page.waitForEvent('requestfailed', (request) => request.postData()?.includes('VERSION')),
      press(page, 'Cancel'),
    ]);
    await page.getByText('Cancelled.').waitFor();
  });

  test.runIf(capabilities.tableModel)(
    'completes tables and columns, and plots a line for each device',
    async () => {
      const { database } = await createPumps(api);
      const page = await explore(api, { page: 'sql' });
      await press(page, 'Table');
      await page.getByLabel('Database').selectOption(database);
      expect(await complete(page, 'SELECT * FROM pu|', 'pumps')).toBe('SELECT * FROM pumps');
      expect(await complete(page, 'SELECT rp| FROM pumps', 'rpm')).toBe('SELECT rpm FROM pumps');
      await run(page, 'SELECT rmp FROM pumps');
      await faultOf(page).toEqual(['rmp']);
      await run(page, 'SELECT *\nFROM pumps LIMIT many');
      await faultOf(page).toEqual(['many']);
      await run(page, 'SELECT * FROM pumps ORDER BY id, time DESC');
      await press(page, 'Plot');
      const plot = panelOf(page, 'Plot of the result');
      await piecesOf(plot).toEqual([1, 1]);
      expect(await plot.getByRole('heading').allTextContents()).toEqual(['rpm (p1)', 'rpm (p2)']);
    },
  );
});
