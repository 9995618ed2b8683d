import { execFile } from 'node:child_process';
import { appendFileSync, cpSync, rmSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { api, capabilities } from '../support/api.js';

// The program would compile just as well if its generated types had become `any`.
const MISTAKES = `
// @ts-expect-error
const restMistake: number = north.devices[0].path;
// @ts-expect-error
const graphqlMistake: number = devices[0].path;
const mappedScalar: string = devices[0].path;
`;

test(
  'the fleet dashboard generates its types, compiles and does its tasks',
  { timeout: 300_000 },
  async () => {
    // The copy lies as deep in the checkout as the example, so that it finds the contracts and the packages.
    const cwd = '.cache/fleet-dashboard';
    rmSync(cwd, { recursive: true, force: true });
    cpSync('examples/fleet-dashboard', cwd, {
      recursive: true,
      filter: (path) => !path.endsWith('generated'),
    });
    appendFileSync(`${cwd}/dashboard.ts`, MISTAKES);
    const env = { ...process.env, GATEWAY_URL: api.url, DATABASE: 'root.test' };
    async function answersOf(command, ...args) {
      const { stdout } = await promisify(execFile)(command, args, { cwd, env }).catch((error) =>
        expect.fail(`${error.stdout}${error.stderr}`),
      );
      return [...stdout.matchAll(/^\d+\. [^:]+: (.*)$/gm)].map(([, answer]) => JSON.parse(answer));
    }
    const tree = await answersOf('npm', 'start');
    expect(tree).toEqual([
      ['acme.t1', 'acme.t2'],
      [
        ['acme.t1', 71],
        ['acme.t2', 50],
        ['bolt.t3', 20],
      ],
      [['acme.t2', 95]],
      [
        [71, 70, 69],
        [68, 67, 66],
      ],
      [56.5, 56.5, 68.5],
      expect.toSatisfy((values) => values.length <= 12 && values.includes(95)),
      36,
      [
        ['north', 95],
        ['south', 20],
      ],
      { alias: 'coolant', tags: { site: 'east' } },
      { pattern: '**', ttl: 2_592_000_000 },
      ['bolt.t3'],
      2,
      72,
    ]);
    if (!capabilities.tableModel) return;
    expect(await answersOf(process.execPath, 'generated/tables.js')).toEqual([
      [
        ['acme', 't1', 'north'],
        ['acme', 't2', 'north'],
      ],
      [
        ['t1', 71],
        ['t2', 50],
        ['t3', 20],
      ],
      [['t2', 95]],
      ...tree.slice(3, 8),
      [['bolt', 't3', 'east']],
      2_592_000_000,
      capabilities.tablePrivileges ? 3 : expect.stringContaining('INVALID_SQL'),
      2,
      72,
    ]);
  },
);
