import { describe, expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';
import { hasChromium, useBrowser } from '../support/browser.js';
import { captionOf, enter, explore, panelOf, press } from '../support/explorer.js';

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('#nothing', 'drop', { dataTransfer });
}

describe.runIf(hasChromium)("the explorer's import", () => {
  const open = useBrowser();

  test('asks for the option that a dropped file needs, and plots its series', async () => {
    const device = uniquePath();
    await api.ok('/v1/insert/record', { device, time: 1, values: { older: 1 } });
    const page = await explore(open, api.url);
    await drop(
      page,
      'Pump 1.csv',
      'time,flow rate,on\n03/04/2024 10:00,1.5,true\n03/04/2024 11:00,2.5,false\n',
    );
    expect(await page.getByLabel('Device').inputValue()).toBe('root.imported.Pump_1');
    expect(await page.getByLabel('Order of dates').isVisible()).toBe(false);
    await enter(page, 'Device', device);
    await page.getByText('Nothing was written').waitFor();
    await page.getByLabel('Order of dates').selectOption('Month, day, year');
    await page.getByLabel('Zone of times').fill('Europe/Berlin');
    await press(page, 'Import');
    await page.getByText('Stored 4 points from 2 rows.').waitFor();
    await press(page, 'Done');

    const paths = [`${device}.\`flow rate\``, `${device}.on`];
    for (const path of paths) await captionOf(panelOf(page, path)).toBe('2 points');
    expect(await page.locator('.panel h2').allTextContents()).toEqual(paths);
    expect(await api.rows(paths[0])).toEqual([
      [Date.UTC(2024, 2, 4, 9), 1.5],
      [Date.UTC(2024, 2, 4, 10), 2.5],
    ]);
  });

  test('takes a picked file of full paths, and lists the rows that it skips', async () => {
    const path = `${uniquePath()}.n`;
    const page = await explore(open, api.url);
    const [picker] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Import CSV…')]);
    const text = `Time,${path}(INT32)\n2024-01-01T00:00:00Z,1\n2024-01-02T00:00:00Z,<b>\n2024-01-03T00:00:00Z,3\n`;
    await picker.setFiles({ name: 'export.csv', mimeType: 'text/csv', buffer: Buffer.from(text) });
    await press(page, 'Import');
    await page.getByText(/^line 3, column 2/).waitFor();
    await page.getByLabel('Bad rows').selectOption('skip');
    await press(page, 'Import');
    await page.getByText('Skipped 1 bad row:').waitFor();
    expect(await page.getByRole('listitem').textContent()).toMatch(/^line 3, column 2: .*<b>/);
    await press(page, 'Done');
    await captionOf(panelOf(page, path)).toBe('2 points');
  });
});
