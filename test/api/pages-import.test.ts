import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { api, capabilities, uniquePath } from '../support/api.js';
import { eventually, hasChromium, PHONE } from '../support/browser.js';
import { captionOf, createPumps, explore, panelOf, press } from '../support/explorer.js';
import { date, workbook } from '../support/workbook.js';

async function drop(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], name));
      return transfer;
    },
    [name, [...Buffer.from(content)]],
  );
  await page.dispatchEvent('.nothing', 'drop', { dataTransfer });
}

describe.runIf(hasChromium)("the explorer's import", () => {
  test('offers the choices that a dropped file needs, previews it, and plots its series', async () => {
    const device = uniquePath();
    await api.ok('/v1/insert/record', { device, time: 1, values: { older: 1 } });
    const page = await explore(api);
    await page.getByLabel('Search series').focus();
    await drop(
      page,
      'Pump 1.csv',
      'time,flow rate,on\n03/04/2024 10:00,1.5,true\n03/04/2024 11:00,2.5,false\n',
    );
    expect(await page.getByLabel('Device', { exact: true }).inputValue()).toBe('root.imported.Pump_1');
    await page.getByLabel('Device', { exact: true }).fill(device);
    await page.getByLabel('Time zone of the file').fill('Europe/Berlin');
    const question = page.getByRole('group', { name: 'Question' });
    await question.waitFor();
    expect(await page.getByRole('button', { name: 'Import', exact: true }).isDisabled()).toBe(true);
    await question.getByRole('button', { name: /^month|March/i }).click();
    await eventually(() => page.getByRole('group', { name: 'Preview' }).textContent()).toContain(
      '2024-03-04T10:00:00.000+01:00',
    );
    expect(await api.rows(`${device}.on`)).toEqual([]);
    await press(page, 'Import');
    await page.getByText('Stored 4 points from 2 rows.').waitFor();
    await press(page, 'Done');
    expect(await page.evaluate('document.activeElement.ariaLabel')).toBe('Search series');

    const paths = [`${device}.\`flow rate\``, `${device}.on`];
    for (const path of paths) await captionOf(panelOf(page, path)).toBe('2 points');
    expect(await page.locator('.panel h2').allTextContents()).toEqual(paths);
    expect(await api.rows(paths[0])).toEqual([
      [Date.UTC(2024, 2, 4, 9), 1.5],
      [Date.UTC(2024, 2, 4, 10), 2.5],
    ]);
  });

  test('takes a gzipped file of full paths on a phone, and lists the rows that it skips', async () => {
    const path = `${uniquePath()}.n`;
    const page = await explore(api, {}, PHONE);
    const [picker] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Import a file…')]);
    const text = `Time,${path}(INT32)\n2024-01-01T00:00:00Z,1\n2024-01-02T00:00:00Z,<b>\n2024-01-03T00:00:00Z,3\n`;
    await picker.setFiles({ name: 'export.csv.gz', mimeType: 'application/gzip', buffer: gzipSync(text) });
    await page.getByText('The import will stop because of 1 bad row:').waitFor();
    await page.getByLabel('Bad rows').selectOption('skip');
    await press(page, 'Import');
    await page.getByText('Skipped 1 bad row:').waitFor();
    expect(await page.getByRole('listitem').textContent()).toMatch(/^line 3, column 2: .*<b>/);
    await press(page, 'Done');
    await panelOf(page, path).getByText('2 points').waitFor();
  });

  test.runIf(capabilities.tableModel)('fills a table from a workbook, and shows its rows', async () => {
    const { database } = await createPumps(api);
    const page = await explore(api);
    const rows = ['north', 'south'].map((site, at) => [date(45292), site, at + 1.5]);
    await drop(page, 'meters.xlsx', workbook({ Meters: [['time', 'site', 'kwh'], ...rows] }));
    await press(page, 'Into a table');
    for (const [label, text] of Object.entries({
      Database: database,
      Table: 'meters',
      'Tag columns': 'site',
    }))
      await page.getByLabel(label, { exact: true }).fill(text);
    await press(page, 'Import');
    await press(page, 'Done');
    await page.getByText(/^2 rows in/).waitFor();
    expect(await page.getByRole('gridcell').allTextContents()).toEqual(
      expect.arrayContaining(['north', '1.5', 'south', '2.5']),
    );
  });
});
