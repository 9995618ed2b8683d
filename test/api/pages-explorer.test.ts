import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { api, startGateway, uniqueName, uniquePath } from '../support/api.js';
import { eventually, hasChromium, submitLogin, useBrowser } from '../support/browser.js';
import { captionOf, enter, explore, panelOf, press } from '../support/explorer.js';
import { MAIN } from '../support/gateway-process.js';

const record = (device, values) => api.ok('/v1/insert/record', { device, time: 1, values });

describe.runIf(hasChromium)('the explorer', () => {
  const open = useBrowser();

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

  test('keeps the login across its links, and forgets it on logging out', async () => {
    const page = await explore(open, api.url);
    await page.getByText('Nothing is plotted yet').waitFor();
    await page.getByRole('link', { name: 'GraphQL' }).click();
    await page.locator('.graphiql-container').waitFor();
    await press(page, 'Log out');
    await page.getByLabel('Password').waitFor();
    await page.goBack();
    await page.getByRole('heading', { name: 'Log in' }).waitFor();
    expect(await page.evaluate('JSON.stringify([sessionStorage, localStorage])')).not.toContain('Basic');
    await page.getByRole('link', { name: 'API docs' }).click();
    await page.waitForURL(`${api.url}/docs`);
  });

  test('asks again once the login has stopped working', async () => {
    const page = await explore(open, api.url);
    await page.evaluate(`sessionStorage['iotdb-gateway:login'] = '{"authorization":"Bearer revoked"}'`);
    await page.reload();
    await page.getByRole('heading', { name: 'Log in' }).waitFor();
  });

  test('logs in with a key, and says when the gateway is gone', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-keys-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'keys.json');
    const command = [MAIN, 'key', 'create', '--user', 'root', '--read-only', '--api-keys-file', file];
    const key = String(execFileSync(process.execPath, command, { input: 'root\n', stdio: 'pipe' })).trim();
    const gateway = await startGateway({ API_KEYS_FILE: file });
    onTestFinished(gateway.kill);
    const device = uniquePath();
    await record(device, { n: 1 });

    const page = await open(`${gateway.url}/#series=${device}.n`);
    await press(page, 'Use an API key');
    await enter(page, 'API key', 'mistyped');
    await page.getByText('This key is not valid.').waitFor();
    await enter(page, 'API key', key);
    await captionOf(panelOf(page, `${device}.n`)).toBe('1 point');
    await press(page, 'Copy as…');
    const snippets = await page.getByRole('dialog').textContent();
    expect(snippets).toContain('Bearer $IOTDB_KEY');
    expect(snippets).not.toContain(key);
    await page.keyboard.press('Escape');

    await gateway.kill();
    await press(page, 'Zoom out');
    await panelOf(page, `${device}.n`).getByText('The gateway does not answer.').waitFor();
    await captionOf(panelOf(page, `${device}.n`)).toBe('');
  });

  test('pages and searches the series, by keyboard', async () => {
    const database = `root.${uniqueName()}`;
    const names = Array.from({ length: 230 }, (_, at) => `s${String(at).padStart(3, '0')}`);
    await api.ok('/v1/databases', { name: database });
    onTestFinished(() => api.delete(`/v1/databases/${database}`));
    await record(`${database}.hall.pump`, Object.fromEntries(names.map((name) => [name, 1])));
    await record(database, { direct: 1 });
    const user = await api.createUser(`READ ON ${database}.**`);
    const page = await explore(open, api.url, [], { user: [user.username, user.password] });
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
  });

  test('shows markup in names and values as text', async () => {
    const markup = '<b>bold</b> &amp; <img src=x>';
    const device = `${uniquePath()}.\`<i>\``;
    await record(device, { [markup]: markup });
    const path = `${device}.\`${markup}\``;
    const page = await explore(open, api.url, [path]);
    expect(await panelOf(page, path).getByRole('cell').textContent()).toBe(markup);
    expect(await panelOf(page, path).getByRole('heading').textContent()).toBe(path);
    await page.getByLabel('Search series').fill(device);
    await page.locator('#matches').getByText(markup).waitFor();
    expect(await page.locator('#workspace :is(b, i, img)').count()).toBe(0);
  });
});
