import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { ALL_DEFINITIONS } from '#gateway/config/settings.js';
import { ERROR_KINDS } from '#gateway/errors/codes.js';
import { api, capabilities } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(page, 'utf8');
const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w*)\n([^]*?)^```\n*(?=(```json)?)/gm)].map(
    ([, language, code, replied]) => ({ language, code, replied }),
  );
const isExample = ({ language }) => language === 'sh' || language === 'graphql';

const USES_TABLES = /"table"|model=table|\/v1\/tables|\btable\(/;

const PRELUDE = `set -eo pipefail
curl() { command curl --silent --show-error --fail-with-body "$@" && echo; }
iotdb-gateway() { "${process.execPath}" "${MAIN}" "$@"; }
`;

async function databases() {
  return (await api.ok('/v1/databases')).databases.map(({ name }) => name);
}

// `sh` and `graphql` blocks are run; a `json` block right after one has to be part of its reply.
test.each(PAGES.filter((page) => blocksOf(page).some(isExample)))('the examples of %s work', async (page) => {
  const cwd = mkdtempSync(join(tmpdir(), 'iotdb-gateway-docs-'));
  const before = await databases();
  onTestFinished(async () => {
    rmSync(cwd, { recursive: true });
    const names = (await databases()).filter((name) => !before.includes(name));
    if (names.length > 0) await api.ok('/v1/databases/delete', { names });
  });
  const blocks = blocksOf(page);
  for (const [at, block] of blocks.entries()) {
    if (!isExample(block) || (!capabilities.tableModel && USES_TABLES.test(block.code))) continue;
    let reply;
    if (block.language === 'graphql') reply = JSON.stringify({ data: await api.data(block.code) });
    else {
      // Variables and functions carry over from one block of a page to the next.
      const script = `${PRELUDE}[ ! -f .state ] || source .state\n${block.code.replaceAll('http://127.0.0.1:3000', api.url)}\n{ declare -f; export -p; } > .state`;
      writeFileSync(join(cwd, '.example'), script);
      const { stdout } = await promisify(execFile)('bash', ['.example'], { cwd }).catch((error) =>
        expect.fail(`${block.code}\n${error.stdout}${error.stderr}`),
      );
      reply = stdout.trim().split('\n').at(-1);
    }
    if (block.replied) expect(JSON.parse(reply), block.code).toMatchObject(JSON.parse(blocks[at + 1].code));
  }
});

const proseOf = (page) => read(page).replace(/^```[^]*?^```/gm, '');

/** The anchors that GitHub gives the headings of a page. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links of %s lead to a file, and to a heading in it', (page) => {
  const links = [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
  const broken = links.filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test('the manual names every setting with its default, every error code and every page', () => {
  const rowOf = (name) =>
    read('docs/reference/settings.md')
      .split('\n')
      .find((line) => line.startsWith(`| \`${name}\``));
  for (const { variable, fallback } of ALL_DEFINITIONS)
    expect(rowOf(variable), variable).toContain(fallback ? `\`${fallback}\`` : '|');
  for (const code of Object.keys(ERROR_KINDS))
    expect(read('docs/reference/errors.md')).toContain(`| \`${code}\``);
  for (const page of PAGES.slice(1)) expect(read('README.md')).toContain(`(${page})`);
});
