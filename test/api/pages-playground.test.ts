import { afterAll, describe, expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';
import { eventually, hasChromium, logIn, open, PHONE, submitLogin } from '../support/browser.js';

const editorIn = (page, selector) => page.locator(`${selector} .CodeMirror`).first();
const textOf = (editor) => editor.evaluate((node) => node.CodeMirror.getValue());
const type = (editor, text) => editor.evaluate((node, value) => node.CodeMirror.setValue(value), text);
const resultOf = (page) => textOf(editorIn(page, '.result-window'));

async function run(page, tab) {
  if (tab) await page.getByRole('button', { name: tab, exact: true }).click();
  await page.locator('.graphiql-execute-button').click();
}

describe.runIf(hasChromium)('in a browser', () => {
  afterAll(() => api.delete('/v1/databases/root.demo'));

  test("the playground's examples run once the user has logged in", async () => {
    const page = await open(`${api.url}/graphql`);
    await editorIn(page, '.result-window').waitFor();
    await run(page);
    await eventually(() => resultOf(page)).toContain('UNAUTHENTICATED');
    await submitLogin(page, 'root', 'wrong');
    await page.getByText('Wrong user or password.').waitFor();
    await logIn(page);
    await editorIn(page, '.result-window').waitFor();

    await run(page, 'Write');
    await eventually(() => resultOf(page)).toContain('"written": 5');
    expect((await api.rows('root.demo.pump1.counter'))[0][1]).toBe('9007199254740993');
    await run(page, 'Read');
    await eventually(() => resultOf(page)).toContain('9007199254740997');
    await run(page, 'Graph');
    await eventually(() => resultOf(page)).toContain('"value": 1495.25');
    expect(await resultOf(page)).not.toContain('"errors"');
    await run(page, 'Follow');
    await eventually(() => resultOf(page)).toMatch(/"points": {[^}]*"value": 1495.25/);
    await api.ok('/v1/insert/record', {
      device: 'root.demo.pump1',
      time: '2025-01-02T00:00:00Z',
      values: { rpm: 7.5 },
    });
    await eventually(() => resultOf(page)).toContain('"value": 7.5');

    const hasFocus = () =>
      editorIn(page, '.graphiql-query-editor').evaluate((node) => node.matches(':focus-within'));
    await editorIn(page, '.graphiql-query-editor').locator('textarea').focus();
    expect(await hasFocus()).toBe(true);
    await page.keyboard.press('Tab');
    expect(await hasFocus()).toBe(false);

    await page.getByRole('button', { name: 'Show Documentation Explorer' }).click();
    await page.getByRole('link', { name: 'Mutation', exact: true }).first().waitFor();
    await page.getByRole('button', { name: 'Open settings dialog' }).click();
    await page.getByText('Clear storage').waitFor();
  });

  test('the playground keeps every digit in variables, prettified or not, and shows results on a phone', async () => {
    const device = uniquePath();
    const page = await open(`${api.url}/graphql`, { client: api, ...PHONE });
    const [query, variables] = ['.graphiql-query-editor', '.graphiql-editor-tool'].map((part) =>
      editorIn(page, part),
    );
    await type(
      query,
      'mutation Write($input: InsertRecordInput!) { insertRecord(input: $input) { written } }',
    );
    await type(
      variables,
      `{"input": {"device": "${device}", "time": 1, "values": {"n": -9223372036854775807}}}`,
    );
    await page.getByRole('button', { name: /^Prettify/ }).click();
    await eventually(() => textOf(variables)).toContain('\n      "n": -9223372036854775807\n');
    await run(page);
    await eventually(() => resultOf(page)).toContain('"written": 1');
    const { x, y, width } = await page.locator('.result-window').boundingBox();
    expect([x >= 0, x + width <= 375, width > 300, y < 500]).toEqual([true, true, true, true]);
    expect(await api.rows(`${device}.n`)).toEqual([[1, '-9223372036854775807']]);

    await type(query, `{ raw(paths: ["${device}.n"], int64: number) { rows } }`);
    await run(page);
    await eventually(() => resultOf(page)).toMatch(/ -9223372036854775807\n/);
    await type(query, `subscription { points(paths: ["${device}.n"], since: 0, int64: number) { value } }`);
    await run(page);
    await eventually(() => resultOf(page)).toContain('"value": -9223372036854775807\n');
  });

  test('the API docs open on writes and reads, share the login, and link back', async () => {
    const page = await open(`${api.url}/docs/`);
    await logIn(page);
    await eventually(() =>
      page.locator('.opblock-tag').evaluateAll((tags) => tags.slice(0, 2).map((tag) => tag.dataset.tag)),
    ).toEqual(['inserts', 'queries']);
    const operation = page.locator('.opblock-get', { has: page.locator('[data-path="/v1/databases"]') });
    await operation.locator('.opblock-summary-control').click();
    await operation.getByRole('button', { name: 'Execute' }).click();
    await eventually(() => operation.locator('.live-responses-table').textContent()).toContain('"databases"');
    expect(await operation.textContent()).not.toContain(api.authorization);
    await page.getByRole('link', { name: 'Explorer' }).click();
    await page.getByText('Nothing is plotted yet').waitFor();
  });
});
