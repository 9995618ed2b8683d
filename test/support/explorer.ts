import { eventually, logIn } from './browser.js';

/** Opens the explorer on a view of some series, and logs in. */
export async function explore(open, url, paths = [], { view = {}, user = [], ...options } = {}) {
  const hash = new URLSearchParams([...paths.map((path) => ['series', path]), ...Object.entries(view)]);
  const page = await open(`${url}/#${hash}`, options);
  // A canvas has no text to read, so each keeps the labels that it has drawn since it was last cleared.
  await page.addInitScript(`{
    const canvas = CanvasRenderingContext2D.prototype;
    const { clearRect, fillText } = canvas;
    canvas.clearRect = function (...args) { this.canvas.labels = []; clearRect.apply(this, args); };
    canvas.fillText = function (...args) { this.canvas.labels.push(args[0]); fillText.apply(this, args); };
  }`);
  await logIn(page, ...user);
  return page;
}

export const panelOf = (page, path) => page.getByRole('region', { name: path, exact: true });

export const captionOf = (panel) => eventually(() => panel.locator('output').textContent());

export const labelsOf = (panel) => eventually(() => panel.locator('canvas').evaluate((node) => node.labels));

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
