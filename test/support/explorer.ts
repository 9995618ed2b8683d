import { onTestFinished } from 'vitest';
import { eventually, open } from './browser.js';
import { uniqueName } from './client.js';

/** Opens the console as a client's account, on the view with these URL parameters. */
export function explore(client, view = {}, options = {}) {
  const pairs = Object.entries(view).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, value]),
  );
  return open(`${client.url}/#${new URLSearchParams(pairs)}`, { client, ...options });
}

export const panelOf = (page, name) => page.getByRole('region', { name, exact: true });

export const captionOf = (panel) => eventually(() => panel.locator('output').textContent());

export const labelsOf = (panel) => eventually(() => panel.locator('.tick text').allTextContents());

/** Into how many pieces the gaps cut each line. */
export const piecesOf = (panel) =>
  eventually(() =>
    panel
      .locator('.line')
      .evaluateAll((lines) => lines.map((line) => line.getAttribute('d').split('M').length - 1)),
  );

/** What the details panel says, by name. */
export const factsOf = (page) =>
  eventually(() =>
    page
      .locator('dt')
      .evaluateAll((names) =>
        Object.fromEntries(names.map((name) => [name.textContent, name.nextSibling.textContent])),
      ),
  );

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

export async function enter(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press('Enter');
}

/** What the keyboard's cursor reads after some keys. */
export async function readWith(panel, ...keys) {
  for (const key of keys) await panel.getByRole('img').press(key);
  return panel.locator('output').textContent();
}

/** A database for one test, with a table `pumps` that has two rows for each of two devices. */
export async function createPumps(client) {
  const database = uniqueName();
  const execute = (sql) => client.execute(sql, { dialect: 'table', database });
  const insert = (rows) => execute(`INSERT INTO pumps (time, id, rpm) VALUES ${rows}`);
  await client.ok('/v1/databases', { name: database, model: 'table' });
  onTestFinished(() => client.delete(`/v1/databases/${database}?model=table`));
  await execute('CREATE TABLE pumps (id STRING TAG, rpm DOUBLE FIELD)');
  const [first, second] = ["'2025-01-01T00:00:00Z'", "'2025-01-01T00:01:00Z'"];
  await insert(
    `(${first}, 'p1', 1.5), (${second}, 'p1', 2.5), (${first}, 'p2', 3.5), (${second}, 'p2', 4.5)`,
  );
  return { database, insert };
}
