import { describe, expect, onTestFinished, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';
import { eventually, hasChromium, logIn, open, submitLogin } from '../support/browser.js';
import {
  captionOf,
  createPumps,
  enter,
  explore,
  factsOf,
  panelOf,
  press,
  readWith,
} from '../support/explorer.js';
import { startGatewayWithKeys } from '../support/keys.js';

const record = (device, values) => api.ok('/v1/insert/record', { device, time: 1, values });

describe.runIf(hasChromium)('the explorer', () => {
  test("refuses a wrong password in its own words, without the browser's dialog", async () => {
    const page = await open(api.url);
    const devtools = await page.context().newCDPSession(page);
    const prompts = [];
    devtools.on('Fetch.requestPaused', ({ requestId }) =>
      devtools.send('Fetch.continueRequest', { requestId }),
    );
    devtools.on('Fetch.authRequired', ({ requestId }) => {
      prompts.push(requestId);
      devtools.send('Fetch.continueWithAuth', {
        requestId,
        authChallengeResponse: { response: 'CancelAuth' },
      });
    });
    await devtools.send('Fetch.enable', { handleAuthRequests: true, patterns: [{ urlPattern: '*/v1/*' }] });
    await submitLogin(page, uniqueName(), 'pässwörd');
    await page.getByText('Wrong user or password.').waitFor();
    expect(prompts).toEqual([]);
  });

  test('keeps the login across its links, and forgets it on logging out or once it stops working', async () => {
    const page = await open(api.url);
    await logIn(page);
    await page.getByText('Nothing is plotted yet').waitFor();
    await page.getByRole('link', { name: 'GraphQL' }).click();
    await page.locator('.graphiql-container').waitFor();
    await press(page, 'Log out');
    await page.getByLabel('Password').waitFor();
    await page.goBack();
    await page.getByRole('heading', { name: 'Log in' }).waitFor();
    expect(await page.evaluate('JSON.stringify([sessionStorage, localStorage])')).not.toContain('Basic');

    await page.evaluate(`sessionStorage['iotdb-gateway:login'] = '{"authorization":"Bearer revoked"}'`);
    await page.reload();
    await page.getByRole('heading', { name: 'Log in' }).waitFor();
  });

  test('works with a key for some paths, and says when the gateway is gone', async () => {
    const gateway = await startGatewayWithKeys();
    onTestFinished(gateway.stop);
    const device = uniquePath();
    const { key } = await gateway.withKey({ paths: [`${device}.**`], readOnly: true });
    await record(device, { n: 1, speed: 2 });

    const page = await open(`${gateway.url}/#series=${device}.n`);
    await press(page, 'Use an API key');
    await enter(page, 'API key', 'mistyped');
    await page.getByText('This key is not valid.').waitFor();
    await enter(page, 'API key', key);
    await captionOf(panelOf(page, `${device}.n`)).toBe('1 point');
    await press(page, 'Copy as…');
    const snippets = await page.getByRole('dialog').textContent();
    expect(snippets).toContain('Bearer $IOTDB_GATEWAY_KEY');
    expect(snippets).not.toContain(key);
    await page.keyboard.press('Escape');

    await page.getByLabel('Search series').fill('pee');
    await page.getByText('1 series matches.').waitFor();
    await press(page, `Details of ${device}.speed`);
    await factsOf(page).toMatchObject({ Type: 'DOUBLE', Retention: 'Forever' });
    await page.keyboard.press('Escape');
    await press(page, 'Tables');
    await eventually(() => page.locator('#tables .note').textContent()).toMatch(/paths|table model/);

    await gateway.kill();
    await press(page, 'Zoom out');
    await panelOf(page, `${device}.n`).getByText('The gateway does not answer.').waitFor();
    expect(await page.locator('.chart').count()).toBe(0);
  });

  test('pages and searches the series, by keyboard', async () => {
    const database = `root.${uniqueName()}`;
    const names = Array.from({ length: 230 }, (_, at) => `s${String(at).padStart(3, '0')}`);
    await api.ok('/v1/databases', { name: database });
    onTestFinished(() => api.delete(`/v1/databases/${database}`));
    await record(`${database}.hall.pump`, Object.fromEntries(names.map((name) => [name, 1])));
    await record(database, { direct: 1 });
    const user = await api.createUser(`READ ON ${database}.**`);
    const page = await explore(user);
    const listed = (list) => eventually(() => page.locator(`${list} .series .name`).allTextContents());

    await listed('#tree').toEqual([...names.slice(0, 100), 'direct']);
    await page.getByRole('button', { name: 'More series' }).press('Enter');
    await listed('#tree').toEqual([...names.slice(0, 200), 'direct']);
    await page.keyboard.press('Space');
    await captionOf(panelOf(page, `${database}.hall.pump.s100`)).toBe('1 point');
    await press(page, 'More series');
    await listed('#tree').toEqual([...names, 'direct']);

    const search = page.getByLabel('Search series');
    await search.fill('PUMP.s22');
    await listed('#matches').toEqual(
      names.slice(220).map((name) => `${database.slice(5)}.hall.pump.${name}`),
    );
    await search.fill('pump.*');
    await page.getByText('More than 100 series match.').waitFor();
    await search.fill("it's not there");
    await page.getByText('No series match.').waitFor();
    await search.fill('');
    await press(page, `Remove ${database}.hall.pump.s100`);
    expect(await page.getByRole('checkbox', { checked: true }).count()).toBe(0);
    expect(await page.evaluate('document.activeElement.tagName')).toBe('MAIN');
  });

  test('shows markup in names and values as text', async () => {
    const markup = '<b>bold</b> &amp; <img src=x>';
    const device = `${uniquePath()}.\`<i>\``;
    await record(device, { [markup]: markup });
    const path = `${device}.\`${markup}\``;
    const page = await explore(api, { series: [path] });
    expect(await panelOf(page, path).getByRole('cell').textContent()).toBe(markup);
    expect(await panelOf(page, path).getByRole('heading').textContent()).toBe(path);
    await page.getByLabel('Search series').fill(device);
    await page.locator('#matches').getByText(markup).waitFor();
    await press(page, `Details of ${path}`);
    await factsOf(page).toMatchObject({ 'Newest value': `${markup} at 1970-01-01T00:00:00.001Z` });
    await press(page, 'Query the newest rows');
    await page.getByRole('gridcell', { name: markup }).waitFor();
    expect(await page.locator('#workspace :is(b, i, img)').count()).toBe(0);
  });

  test('filters by tag, and shows the labels and retention of a series', async () => {
    const [device, site] = [uniquePath(), uniqueName()];
    const create = (name, tags) =>
      api.ok('/v1/timeseries', {
        path: `${device}.a.${name}`,
        dataType: 'FLOAT',
        tags,
        attributes: { maker: 'Acme' },
      });
    await create('rpm', { site, unit: '1/min' });
    await create('flow', { site, unit: 'l/s' });
    await create('other', { unit: 'l/s' });
    await api.put(`/v1/retention/${device}.**`, { ttl: '30d' });
    onTestFinished(() => api.delete(`/v1/retention/${device}.**`));
    const page = await explore(api);
    await page.getByLabel('Filter by tag').fill(`site:${site}`);
    await page.getByText('2 series match.').waitFor();
    await page.getByLabel('Filter by tag').fill(`site:${site}, unit: l/s`);
    await page.getByText('1 series matches.').waitFor();
    await press(page, `Details of ${device}.a.flow`);
    await factsOf(page).toMatchObject({
      Type: 'FLOAT',
      Tags: expect.stringContaining('unit: l/s'),
      Attributes: 'maker: Acme',
      Retention: `30 days, by the rule for ${device}.**`,
      'Newest value': 'None',
    });
  });

  test.runIf(capabilities.tableModel)(
    'lists tables, and plots and follows the field of a device',
    async () => {
      const { database, insert } = await createPumps(api);
      const page = await explore(api);
      await press(page, 'Tables');
      await page.getByLabel('Search tables').fill(database);
      await page.getByLabel('Filter by tag').fill('ID: p2');
      const name = `${database}.pumps.rpm (p2)`;
      await page.getByTitle(name).click();
      await captionOf(panelOf(page, name)).toBe('2 points');
      expect(await page.locator('#tables').getByText('p1', { exact: true }).count()).toBe(0);
      await page.reload();
      expect(await readWith(panelOf(page, name), 'End')).toBe('2025-01-01 00:01:00 4.5');
      await press(page, 'Live');
      await insert("('2025-01-01T00:02:00Z', 'p2', 5.5)");
      await captionOf(panelOf(page, name)).toBe('3 points');

      await press(page, `Details of ${database}.pumps`);
      await factsOf(page).toEqual({ Retention: 'Forever' });
      await page.getByRole('row', { name: 'id TAG STRING' }).waitFor();
      await press(page, 'Query the newest rows');
      await page.getByText(/^5 rows in/).waitFor();
    },
  );

  test.skipIf(capabilities.tableModel)('says so if the server has no tables', async () => {
    const page = await explore(api);
    await press(page, 'Tables');
    await eventually(() => page.locator('#tables .note').textContent()).toMatch(/table model/i);
  });
});
