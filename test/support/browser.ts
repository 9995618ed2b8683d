import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { needs } from './tools.js';

export const hasChromium = needs('chromium', '--version');

const TIMEOUT_MS = 60_000;

export const PHONE = { viewport: { width: 375, height: 667 }, hasTouch: true };

/** Retries an assertion on what a page shows. */
export const eventually = (read) => expect.poll(read, { timeout: TIMEOUT_MS });

const launchChromium = () =>
  chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    args: ['--no-sandbox', '--disable-background-networking'],
  });

/** Collects what no page may do: fail, break its content policy, ask another host, or open a dialog. */
async function watch(page, origin) {
  const faults = [];
  const checkHost = (url) => {
    if (/^(?:http|ws)/.test(url) && new URL(url).host !== new URL(origin).host) faults.push(`asked ${url}`);
  };
  page.on('request', (request) => checkHost(request.url()));
  page.on('websocket', (socket) => checkHost(socket.url()));
  page.on('pageerror', (error) => faults.push(`threw ${error.stack}`));
  page.on('dialog', (dialog) => (faults.push(`showed ${dialog.message()}`), dialog.dismiss()));
  page.on('response', (response) => {
    if (response.status() >= 400 && response.request().resourceType() !== 'fetch')
      faults.push(`could not load ${response.url()}`);
  });
  await page.exposeFunction('reportViolation', (text) => faults.push(`violated ${text}`));
  await page.addInitScript(`addEventListener('securitypolicyviolation', (event) =>
    reportViolation(event.violatedDirective + ' with ' + event.blockedURI))`);
  return faults;
}

/** All test files share one Chromium. It ends with the process, whose pipe it listens on. */
let browser;

/** Opens a page in a fresh profile, for one test. With a `client`, the tab is logged in as that one. */
export async function open(url, { client = undefined, ...options } = {}) {
  browser ??= await launchChromium();
  const context = await browser.newContext({
    viewport: { width: 1280, height: 800 },
    timezoneId: 'UTC',
    ...options,
  });
  context.setDefaultTimeout(TIMEOUT_MS);
  const page = await context.newPage();
  const faults = await watch(page, url);
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  if (client) {
    const { authorization } = client;
    const login = JSON.stringify({
      authorization,
      username: authorization.startsWith('Basic') ? (client.username ?? 'root') : undefined,
    });
    await page.addInitScript((login) => sessionStorage.setItem('iotdb-gateway:login', login), login);
  }
  await page.goto(url);
  return page;
}

export async function submitLogin(page, username, password) {
  await page.getByLabel('User').fill(username);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

export async function logIn(page, username = 'root', password = 'root') {
  await submitLogin(page, username, password);
  await page.getByRole('button', { name: 'Log out' }).waitFor();
}
